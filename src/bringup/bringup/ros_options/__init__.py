"""What ROS users ask of any node, from a launch file or `--ros-args`: honoured, or refused by name.

A leg is one profile and one graph across several processes, so these cannot be left to each node.
Nothing here imports ROS or launch.
"""
