"""What the papers report, to print beside a run's own figures."""

import pandas as pd

# Takala et al. 2009, Table I: the range over nodes and over even and odd years, in days.
CLEARANCE_STD_DAYS = {
    ("time-series", True): "21.2–22.3",
    ("time-series", False): "15.3–18.3",
    ("channel-difference", False): "34.6–36.1",
    ("som", False): "31.1–39.8",
    ("feedforward", False): "33.2–38.7",
}
CLEARANCE = (
    "As Table I of Takala et al. 2009. At Russian stations in 1990–2000, their time-series method "
    f"has a standard deviation of {CLEARANCE_STD_DAYS['time-series', True]} days."
)
# Takala et al. 2009, for 1979-2007.
SITES = pd.DataFrame(
    {
        "site": ["Sodankylä", "Verkhoyansk", "Novosibirsk", "Moscow", "Tunguska"],
        "published_mean": [139, 146, 113, 100, 132],
        "published_slope": [-3.5, -2.4, -0.7, -6.4, -4.3],
    }
)
COVER = (
    "Xu et al. 2016 report, for 6 January 2006 in China, accuracy 0.83 and kappa 0.65 for all "
    "depths, and 0.91 and 0.81 above 30 mm; and at GSOD's stations omission 0.12 and 0.07."
)
SWE = "Takala et al. 2011 report an RMSE under 40 mm on snow courses with less than 150 mm."
CLEARANCE_TRENDS = (
    f"Takala et al. 2009 found {SITES.published_slope.min()} to {SITES.published_slope.max()} days "
    "per decade at five Eurasian sites in 1979–2007."
).replace("-", "−")
CLEARANCE_SKILL = "Takala et al. 2009 report a standard deviation of 21–22 days in Russia."
COVER_SKILL = "Xu et al. 2016 report 0.91 and 0.81 for one day in China."
COVER_OMISSION = "Xu et al. 2016 missed 7 to 12 % at GSOD's stations."
PEAK_MASS_GT = 3062
PEAK_MASS = (
    f"GlobSnow v3 has {PEAK_MASS_GT:,} ± 35 Gt for non-mountain land north of 40° N in "
    "1980–2018, with its bias correction (Pulliainen et al. 2020)."
)
