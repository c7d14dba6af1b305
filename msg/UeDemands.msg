# Guaranteed rates, as two columns of equal length.
std_msgs/Header header

uint64[] id         # below 2^53
float64[] rate_bps  # bit/s; 0 means idle
