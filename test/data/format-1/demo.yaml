# The demo: a campus browses the web until everybody starts a video, and the disc shrinks.
/**:
  ros__parameters:
    scenario: campus
    users: 900
    field_size: 400.0
    seed: 3
    rate_mix: [0, 0, 1, 0]          # video, gaming, web, VoIP
    surge_time: 30.0

    switch_margin_db: 0.2           # keener to move than the default

    # Brisker than the defaults, to fit a minute
    max_speed: 10.0
    max_vertical_speed: 3.0
    max_acceleration: 6.0
