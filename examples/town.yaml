# An invented town with a parade in it. The files' paths count from the working folder.
/**:
  ros__parameters:
    origin_latitude: 47.397742
    origin_longitude: 8.545594
    origin_altitude: 488.0
    buildings_file: examples/town-buildings.geojson
    no_fly_file: examples/town-no-fly.geojson
    environment: urban
    max_path_loss_db: 90.0
    outlier_fraction: 0.02

    # The mock crowd
    scenario: carnival
    users: 390
    field_size: 480.0
    rate_mix: [0, 0, 1, 0]          # video, gaming, web, VoIP
    surge_time: 0.0

    # Brisker than the defaults, to fit the demo
    max_speed: 12.0
    max_vertical_speed: 5.0
    max_acceleration: 6.0
