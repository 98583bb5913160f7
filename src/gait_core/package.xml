<?xml version="1.0"?>
<package format="3">
  <name>gait_core</name>
  <version>0.2.0</version>
  <description>Shared vocabulary: samples, filters, the profile and node plumbing.</description>
  <maintainer email="maintainers@gaitloop.invalid">gaitloop maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>builtin_interfaces</exec_depend>
  <exec_depend>diagnostic_msgs</exec_depend>
  <exec_depend>gait_kernel</exec_depend>
  <exec_depend>gait_msgs</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-pydantic</exec_depend>
  <exec_depend>python3-yaml</exec_depend>
  <exec_depend>rcl_interfaces</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>std_srvs</exec_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
