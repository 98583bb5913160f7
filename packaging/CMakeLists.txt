# What `pip install .` builds with CMake. It is not at the root, where it would hide src/
# from colcon.
cmake_minimum_required(VERSION 3.20)
project(gaitloop)

# ROS's build tools are in pip's build environment, which is not the interpreter's prefix.
execute_process(
  COMMAND "${Python_EXECUTABLE}" -c
    "import ament_package, pathlib; print(pathlib.Path(ament_package.__file__).parents[4])"
  OUTPUT_VARIABLE ros_prefix
  OUTPUT_STRIP_TRAILING_WHITESPACE
  COMMAND_ERROR_IS_FATAL ANY
)
list(PREPEND CMAKE_PREFIX_PATH "${ros_prefix}")
set(ENV{AMENT_PREFIX_PATH} "${ros_prefix}")
set(BUILD_TESTING OFF CACHE BOOL "" FORCE)
set(PYTHON_INSTALL_DIR "${SKBUILD_PLATLIB_DIR}" CACHE PATH "" FORCE)

add_subdirectory(../src/gait_msgs gait_msgs)

# As src/gait_kernel/setup.py builds it for colcon.
find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
file(GLOB kernel_sources ../src/gait_kernel/*.c)
Python_add_library(gait_kernel MODULE WITH_SOABI ${kernel_sources})
target_compile_options(gait_kernel PRIVATE -O3 -fno-trapping-math)
install(TARGETS gait_kernel DESTINATION "${SKBUILD_PLATLIB_DIR}")

# Lets launch find the launch files by package name, as after a colcon build.
install(DIRECTORY ../src/bringup/launch DESTINATION share/bringup
  FILES_MATCHING PATTERN "*.launch.py" PATTERN "__pycache__" EXCLUDE)
install(DIRECTORY ../src/bringup/rviz ../src/bringup/urdf DESTINATION share/bringup)
install(PROGRAMS ../src/bringup/scripts/gaitloop DESTINATION lib/bringup)
install(FILES ../src/bringup/package.xml DESTINATION share/bringup)
install(FILES ../src/bringup/resource/bringup
  DESTINATION share/ament_index/resource_index/packages)
