"""Users: the live table, made-up crowds and crowds from files. No ROS."""
