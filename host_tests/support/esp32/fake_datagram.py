"""UDP sockets that can join a group, as the board's can. No packet of a group leaves this process or loopback."""

import io
import socket

IPPROTO_IP, IP_ADD_MEMBERSHIP = 0, 3  # lwIP's
_GET_FILENO = 10

members = []  # the open sockets that have joined a group
sent = []  # by those: [address, port, hex]


class _Datagram(io.IOBase):
    def __init__(self, real):
        self.real, self.membership, self.senders = real, None, []

    def __getattr__(self, name):
        return getattr(self.real, name)

    def ioctl(self, request, _):
        return self.real.fileno() if request == _GET_FILENO else 0

    def bind(self, address):
        self.real.bind(address)
        self.address = address

    def setsockopt(self, level, option, value):
        if (level, option) == (IPPROTO_IP, IP_ADD_MEMBERSHIP):
            self.membership = list(value)
            members.append(self)
        else:
            self.real.setsockopt(level, option, value)

    def recvfrom(self, size):
        data, sender = self.real.recvfrom(size)
        return data, self.senders.pop(0) if self.membership else sender

    def sendto(self, data, address):
        if not self.membership:
            return self.real.sendto(data, address)
        sent.append([address[0], address[1], data.hex()])
        return len(data)

    def close(self):
        self.real.close()
        if self in members:
            members.remove(self)


def open_socket(family=socket.AF_INET, kind=socket.SOCK_STREAM, protocol=0):
    real = socket.socket(family, kind, protocol)
    return _Datagram(real) if kind == socket.SOCK_DGRAM else real


def multicast(data, sender):
    """As if from `sender`, which is an address and a port."""
    source = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    for member in members:
        member.senders.append(sender)
        source.sendto(data, member.address)
    source.close()
