import socket
from contextlib import contextmanager

import numpy as np
from pyproj import Geod

from uav_placement_ros.flight.codec import Codec


class GroundStation:
    """Watches the vehicle over its own MAVLink port, as a witness independent of the bridge."""

    def __init__(self, port):
        self._port, self._vehicle = port, None
        self._codec = Codec(lambda data: port.sendto(data, self._vehicle), 255, 190)
        self.port = port.getsockname()[1]
        self.heartbeats, self.position, self.landed = [], None, True

    @property
    def mode(self):
        return self.heartbeats and self.heartbeats[-1].custom_mode

    def poll(self):
        while True:
            try:
                data, self._vehicle = self._port.recvfrom(65535)
            except BlockingIOError:
                return
            for message in self._codec.feed(data):
                if message.get_type() == "HEARTBEAT" and message.get_srcComponent() == 1:
                    self.heartbeats.append(message)
                    if not self.position:  # ArduPilot sends nothing unasked
                        self._command(511, 33, 1e5)
                        self._command(511, 245, 1e6)
                elif message.get_type() == "GLOBAL_POSITION_INT":
                    self.position = message.lat / 1e7, message.lon / 1e7, message.alt / 1e3
                elif message.get_type() == "EXTENDED_SYS_STATE":
                    self.landed = message.landed_state == 1

    def miss(self, origin, target):
        """Metres from the vehicle to a site point, worked out without the product's geodesy."""
        latitude, longitude, altitude = self.position or (0, 0, 0)
        azimuth, _, distance = Geod(ellps="WGS84").inv(origin[1], origin[0], longitude, latitude)
        east, north = distance * np.sin(np.radians(azimuth)), distance * np.cos(np.radians(azimuth))
        return np.linalg.norm([east - target.x, north - target.y, altitude - origin[2] - target.z])

    def command_return(self):
        self._command(20, 0, 0)

    def command_go_to(self, latitude, longitude, altitude):
        place = round(latitude * 1e7), round(longitude * 1e7), altitude
        self._codec.send("command_int", 1, 1, 0, 192, 0, 0, -1, 1, 0, np.nan, *place)

    def _command(self, number, first, second):
        self._codec.send("command_long", 1, 1, number, 0, first, second, *[0] * 5)


@contextmanager
def ground_station(world, port=0):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as udp:
        udp.bind(("127.0.0.1", port))
        udp.setblocking(False)
        station = GroundStation(udp)
        world.chores.append(station.poll)
        yield station
        world.chores.remove(station.poll)
