"""Settings under which Hypothesis draws the same examples in every run, quickly, and keeps none."""

from hypothesis import HealthCheck, settings

# Its time limits would fail on a busy machine.
SEEDED = settings(
    derandomize=True, database=None, max_examples=200, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
