<?xml version="1.0"?>
<package format="3">
  <name>actuator_control</name>
  <version>0.2.0</version>
  <description>Knee and ankle controllers, the safety gate, outputs and the actuator node.</description>
  <maintainer email="maintainers@gaitloop.invalid">gaitloop maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>diagnostic_msgs</exec_depend>
  <exec_depend>gait_core</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>std_srvs</exec_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
