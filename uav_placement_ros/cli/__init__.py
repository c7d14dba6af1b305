"""The uav-placement command and its pictures."""
