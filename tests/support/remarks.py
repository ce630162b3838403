"""A Feedback that keeps what it is told."""

from scheduler.feedback import Feedback


class Remarks(Feedback):
    def __init__(self):
        self.notes, self.warnings, self.steps = [], [], []

    def note(self, text):
        self.notes.append(text)

    def warn(self, text):
        self.warnings.append(text)

    def progress(self, label, done=None, total=None):
        self.steps.append((label, done, total))
