# Where to hover, and what that achieves for the users of this tick.
std_msgs/Header header

float64 x         # m east of the site origin
float64 y         # m north
float64 altitude  # m above the site origin
float64 radius    # m; 0 with nobody to serve

uint32 users        # those with a position and a rate above 0
uint64[] served_id
float64 load_bps
float64 tx_power_w
float64 edge_loss_db
bool optimal        # false if the time ran out, the solver is a heuristic, or the target is held

# Three columns: each distinct rate, and how many of its users are served and not.
float64[] rates_bps
uint32[] served_per_rate
uint32[] unserved_per_rate
