# One file for all nodes, in any namespace, and for `uav-placement plan --params`.
# The values shown are the defaults; docs/interface.md lists every parameter.
/**:
  ros__parameters:
    # The site. Positions are metres east, north and up from its origin.
    # ue/fix needs the origin. Without one, the bridge takes the vehicle's home.
    frame_id: map
    # origin_latitude: 47.397742
    # origin_longitude: 8.545594
    # origin_altitude: 488.0        # ground level, m above mean sea level

    # Where the UAV may be. The placement node and the bridge both keep to it.
    min_altitude: 30.0
    max_altitude: 120.0
    # geofence: [-200, -200, 200, -200, 200, 200, -200, 200]   # x, y corners; convex

    # The base station
    environment: suburban           # or urban, dense_urban, high_rise
    capacity_bps: 2.0e+8
    bandwidth_hz: 2.0e+7
    carrier_hz: 2.0e+9
    max_path_loss_db: 100.0

    # The solve
    solver: exact                   # or density_aware, max_coverage
    objective: users                # traffic passes over nobody for a high rate
    period: 1.0                     # s
    default_rate_bps: 1.0e+6        # for users who ask for no rate
    ue_timeout: 10.0                # s of silence before a user is forgotten

    # The target moves only for a gain that lasts.
    switch_margin_users: 0.02       # a fraction
    switch_margin_db: 1.0
    dwell_time: 3.0                 # s

    # The flight bridge
    link: mavlink                   # or px4_dds
    mavlink_url: udpin:127.0.0.1:14540
    system_id: 1
    max_speed: 5.0                  # m/s
    max_distance: 1000.0            # m from home
