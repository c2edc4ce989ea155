"""A load balancer that loses answers, so that clients must send again what was already stored."""

import select
import socket
import socketserver
import threading
from contextlib import contextmanager, suppress
from itertools import count, cycle


class Balancer(socketserver.ThreadingTCPServer):
    """Gives each connection to the next port, and hangs up in place of every fifth 201."""

    request_queue_size = 64

    def __init__(self, ports):
        super().__init__(("127.0.0.1", 0), _Relay)
        self.port = self.server_address[1]
        self.ports, self.created, self.lost = cycle(ports), count(1), []


class _Relay(socketserver.BaseRequestHandler):
    def handle(self):
        with socket.create_connection(("127.0.0.1", next(self.server.ports))) as backend:
            other_end = {self.request: backend, backend: self.request}
            for end in other_end:
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            with suppress(ConnectionError):
                while ready := select.select(list(other_end), [], [], 120)[0]:
                    data = ready[0].recv(2**16)
                    if not data or self._loses(data):
                        return
                    other_end[ready[0]].sendall(data)

    def _loses(self, data):
        if data.startswith(b"HTTP/1.1 201") and next(self.server.created) % 5 == 0:
            self.server.lost.append(data)
            return True
        return False


@contextmanager
def balancing(ports):
    with Balancer(ports) as balancer:
        threading.Thread(target=balancer.serve_forever, args=[0.02]).start()
        try:
            yield balancer
        finally:
            balancer.shutdown()
