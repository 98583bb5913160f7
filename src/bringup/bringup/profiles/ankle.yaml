# A pneumatic ankle orthosis: a shank IMU, two FSRs, a potentiometer, and two solenoids with a
# pressure sensor each.
format_version: 1
name: ankle
sensors:
  imu:
    segments: [shank]
    shank: {chip: mpu9250, address: 0x68}
  fsr:
    channels: [heel, toe]
    inputs: [0, 1]
  potentiometer:
    channels: [ankle]
    inputs: [2]
  pressure:
    channels: [plantarflex, dorsiflex]
    inputs: [3, 4]
    probe_input: 7  # without it, an unplugged converter would read as no pressure
    rate_hz: 50
intent:
  stumble: learned
  mode: learned
ankle:
  strategy: gait_percent
  publish_reference: true
