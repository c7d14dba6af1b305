# The settings of Lai, Chen and Wang, "On-Demand Density-Aware UAV Base Station 3D Placement
# for Arbitrarily Distributed Users with Guaranteed Data Rates". Its largest radius is 241.87 m.
/**:
  ros__parameters:
    solver: density_aware
    environment: suburban
    min_altitude: 30.0
    max_altitude: 30.0
    capacity_bps: 2.0e+8
    bandwidth_hz: 2.0e+7
    carrier_hz: 2.0e+9
    max_path_loss_db: 100.0
    noise_dbm_per_hz: -174.0

    # The paper places once, so nothing is held from tick to tick.
    switch_margin_users: 0.0
    switch_margin_db: 0.0
    dwell_time: 0.0
