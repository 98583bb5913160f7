<?xml version="1.0"?>
<package format="3">
  <name>gait_io</name>
  <version>0.2.0</version>
  <description>Reads other people's files and bags, and writes ours.</description>
  <maintainer email="maintainers@gaitloop.invalid">gaitloop maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>gait_core</exec_depend>
  <exec_depend>gait_msgs</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>python3-yaml</exec_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
