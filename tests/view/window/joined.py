"""The real session and controls, joined with no window between them."""

import pickle
import queue

from ballcover.view.window.messages import StatusLine
from ballcover.view.window.screen.controls import Controls
from ballcover.view.window.screen.layers import Layers


class JoinedWindow:
    def __init__(self, session):
        self.inbox, self.requests, self.drawings = queue.SimpleQueue(), [], {}
        self.session, self.watch = session, lambda message: None
        session.greet(self.take)
        self.controls = Controls(self.inbox, self.requests.append)
        self.layers = Layers(self.controls)
        self.press("")

    def take(self, message):
        self.inbox.put(pickle.loads(pickle.dumps(message)))
        self.watch(message)
        if isinstance(message, StatusLine) and not message.busy:
            self.session.hear(None)

    def press(self, keys):
        """The read-out, once everything is answered."""
        for key in keys:
            self.controls.keys()[key][1]()
        while True:
            while self.requests:
                self.session.hear(self.requests.pop(0))
            self.session._closed = False
            if self.session._jobs or not self.drawings:
                self.session.serve()
            self.controls.poll()
            if not self.requests:
                self.drawings |= {name: drawing for name, drawing, _ in self.layers.changes()}
                return self.controls.lines()
