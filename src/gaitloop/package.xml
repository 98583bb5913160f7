<?xml version="1.0"?>
<package format="3">
  <name>gaitloop</name>
  <version>0.2.0</version>
  <description>The front door for Python programs: import gaitloop.</description>
  <maintainer email="maintainers@gaitloop.invalid">gaitloop maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>actuator_control</exec_depend>
  <exec_depend>bringup</exec_depend>
  <exec_depend>gait_core</exec_depend>
  <exec_depend>gait_estimation</exec_depend>
  <exec_depend>gait_io</exec_depend>
  <exec_depend>gait_pipeline</exec_depend>
  <exec_depend>gait_views</exec_depend>
  <exec_depend>intent_classifier</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>trial_tools</exec_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
