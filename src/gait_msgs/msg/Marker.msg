# The researcher's button, at each read.

std_msgs/Header header
bool pressed
