# A transfemoral socket with 15 piezo films (1 to 8 in front, 9 to 15 behind), and a shank IMU.
# For phases from the films, train a model for the wearer and pass it as --model.
format_version: 1
name: socket
sensors:
  imu:
    segments: [shank]
  piezo:
    channels: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15]
    adc: mcp3208
    offset_v: [1.65]  # the amplifiers rest at half the supply
    rate_hz: 500
intent:
  stumble: learned
  mode: learned
