<?xml version="1.0"?>
<package format="3">
  <name>gait_kernel</name>
  <version>0.2.0</version>
  <description>The networks' step and resampling, in C.</description>
  <maintainer email="maintainers@gaitloop.invalid">gaitloop maintainers</maintainer>
  <license>Apache-2.0</license>

  <build_depend>python3-dev</build_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
