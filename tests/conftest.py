import signal

from hypothesis import HealthCheck, settings
from rounds import rounds

settings.register_profile(
    "smsm",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=rounds(100),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("smsm")


def pytest_configure(config):
    # A job started in the background inherits an ignored SIGINT, and so would its children.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    config.addinivalue_line("filterwarnings", "error:internal error")
    config.addinivalue_line("markers", "memory: measures memory or sets a cap on it")
    config.addinivalue_line("markers", "process: starts a process or reads the clock")
    config.addinivalue_line("markers", "slow: too many samples or too large for the sanitizers")
