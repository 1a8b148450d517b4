from .._utils.typing import OnProgress

class Monitor:
    def __init__(self, on_progress: OnProgress) -> None: ...
