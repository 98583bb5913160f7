<?xml version="1.0"?>
<package format="3">
  <name>gait_training</name>
  <version>0.2.0</version>
  <description>Makes models, and scores methods and controllers.</description>
  <maintainer email="maintainers@gaitloop.invalid">gaitloop maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>actuator_control</exec_depend>
  <exec_depend>gait_core</exec_depend>
  <exec_depend>gait_estimation</exec_depend>
  <exec_depend>gait_io</exec_depend>
  <exec_depend>gait_pipeline</exec_depend>
  <exec_depend>intent_classifier</exec_depend>
  <exec_depend>python3-joblib</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>python3-typer</exec_depend>
  <exec_depend>python3-yaml</exec_depend>
  <exec_depend>trial_tools</exec_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
