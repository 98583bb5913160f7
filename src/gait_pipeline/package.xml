<?xml version="1.0"?>
<package format="3">
  <name>gait_pipeline</name>
  <version>0.2.0</version>
  <description>The three stages called in turn, with no ROS.</description>
  <maintainer email="maintainers@gaitloop.invalid">gaitloop maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>actuator_control</exec_depend>
  <exec_depend>gait_core</exec_depend>
  <exec_depend>gait_estimation</exec_depend>
  <exec_depend>intent_classifier</exec_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
