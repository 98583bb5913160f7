# One reading of a group of analogue channels. The stamp is the time of the read.

std_msgs/Header header
string[] names    # such as heel and toe
float64[] values  # one for each name: volts, or gauge pascals on the pressure topic
