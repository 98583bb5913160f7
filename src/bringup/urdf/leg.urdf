<?xml version="1.0"?>
<!-- One leg of an average adult, standing, in the body frame. Each link's origin is the joint above
     it. Hip flexion, knee flexion and ankle dorsiflexion are positive. -->
<robot name="leg">
  <material name="limb"><color rgba="0.75 0.78 0.82 1"/></material>

  <link name="pelvis">
    <visual>
      <geometry><sphere radius="0.06"/></geometry>
      <material name="limb"/>
    </visual>
  </link>

  <joint name="hip" type="continuous">
    <parent link="pelvis"/>
    <child link="thigh"/>
    <origin xyz="0 0 0"/>
    <axis xyz="0 -1 0"/>
  </joint>
  <link name="thigh">
    <visual>
      <origin xyz="0 0 -0.21"/>
      <geometry><cylinder radius="0.055" length="0.42"/></geometry>
      <material name="limb"/>
    </visual>
  </link>

  <joint name="knee" type="continuous">
    <parent link="thigh"/>
    <child link="shank"/>
    <origin xyz="0 0 -0.42"/>
    <axis xyz="0 1 0"/>
  </joint>
  <link name="shank">
    <visual>
      <origin xyz="0 0 -0.21"/>
      <geometry><cylinder radius="0.035" length="0.42"/></geometry>
      <material name="limb"/>
    </visual>
  </link>

  <joint name="ankle" type="continuous">
    <parent link="shank"/>
    <child link="foot"/>
    <origin xyz="0 0 -0.42"/>
    <axis xyz="0 -1 0"/>
  </joint>
  <link name="foot">
    <visual>
      <origin xyz="0.065 0 -0.04"/>
      <geometry><box size="0.25 0.08 0.06"/></geometry>
      <material name="limb"/>
    </visual>
  </link>
</robot>
