"""The million policies in fast-poibin, which counts claims and knows no amounts."""

import numpy as np
from fast_poibin import PoiBin
from serving import serve

# The same probabilities as in the census, drawn again since fast-poibin reads no file.
RATES = np.random.default_rng(10**6).uniform(0.0005, 0.02, 10**6).round(10)

serve({"policies": lambda: PoiBin(RATES).pmf}, {"policies": lambda: PoiBin(RATES).quantile(0.999)})
