"""The ROS 2 front end. No other part of the package imports ROS."""
