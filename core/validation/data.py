"""The data of the published examples, with the values that other tools give for them."""

# fmt: off
BENENSON_DAYS = {
    "5-sack-moist": (
        26, 34, 34, 35, 38, 39, 40, 41, 45, 49, 54, 54, 54, 56, 56, 56, 57, 62, 64, 71,
    ),
    "5-sack-steam": (
        20, 24, 25, 26, 28, 29, 29, 31, 32, 33, 33, 33, 34, 40, 41, 42, 43, 44, 48, 54,
    ),
    "7-sack-moist": (
        53, 109, 132, 176, 177, 177, 177, 199, 201, 208, 223, 232, 251, 276, 287, 287, 316, 316,
        317,
    ),
    "7-sack-steam": (
        70, 112, 118, 120, 124, 124, 125, 129, 135, 139, 145, 146, 158, 162, 166, 174, 174, 188,
        207, 326,
    ),
    "2-day-cure": (
        2, 2, 2, 5, 5, 5, 5, 5, 5, 5, 6, 8, 9, 12, 12, 19, 21, 22, 23, 26,
    ),
    "8-day-cure": (
        26, 29, 38, 42, 44, 44, 47, 48, 48, 48, 49, 50, 52, 52, 55, 65, 65, 68, 76, 83,
    ),
    "32-day-cure": (
        60, 61, 75, 80, 101, 103, 103, 109, 109, 115, 117, 117, 119, 122, 129, 129, 138, 140, 143,
        154,
    ),
}
"""Days until the potential of steel in concrete jumped: Benenson (1969), Table III."""

BENENSON_FITS = (
    ("5-sack-moist", 35, "normal", 40.189636, 5.917897, -18.517406),
    ("5-sack-moist", 35, "lognormal", 3.726085, 0.194094, -18.698923),
    ("5-sack-moist", 35, "weibull", 3.686952, 0.086055, -18.300164),
    ("5-sack-moist", 50, "normal", 49.033864, 12.922963, -47.009095),
    ("5-sack-moist", 50, "lognormal", 3.895196, 0.322808, -46.290065),
    ("5-sack-moist", 50, "weibull", 3.985702, 0.234430, -47.070756),
    ("5-sack-moist", 60, "normal", 48.340382, 11.861396, -69.384726),
    ("5-sack-moist", 60, "lognormal", 3.854209, 0.271382, -69.413528),
    ("5-sack-moist", 60, "weibull", 3.964649, 0.211131, -69.335611),
    ("5-sack-moist", None, "normal", 48.250000, 11.639910, -77.467565),
    ("5-sack-moist", None, "lognormal", 3.845150, 0.255367, -77.980676),
    ("5-sack-moist", None, "weibull", 3.966585, 0.212137, -77.341254),
    ("5-sack-steam", 30, "normal", 32.219977, 5.944738, -29.497784),
    ("5-sack-steam", 30, "lognormal", 3.489528, 0.230318, -29.408630),
    ("5-sack-steam", 30, "weibull", 3.517037, 0.139457, -29.564018),
    ("5-sack-steam", 40, "normal", 34.349957, 8.379584, -55.371519),
    ("5-sack-steam", 40, "lognormal", 3.521973, 0.268953, -54.424585),
    ("5-sack-steam", 40, "weibull", 3.625132, 0.222344, -55.698309),
    ("5-sack-steam", None, "normal", 34.450000, 8.558475, -71.317212),
    ("5-sack-steam", None, "lognormal", 3.508943, 0.247708, -70.647521),
    ("5-sack-steam", None, "weibull", 3.632655, 0.233551, -71.685725),
    ("7-sack-moist", 200, "normal", 216.726928, 73.628095, -52.373868),
    ("7-sack-moist", 200, "lognormal", 5.459717, 0.594330, -53.162796),
    ("7-sack-moist", 200, "weibull", 5.501681, 0.318937, -52.431126),
    ("7-sack-moist", 300, "normal", 220.427921, 78.545628, -95.771435),
    ("7-sack-moist", 300, "lognormal", 5.338507, 0.477445, -97.345814),
    ("7-sack-moist", 300, "weibull", 5.507792, 0.328162, -95.772361),
    ("7-sack-moist", None, "normal", 216.526316, 71.533112, -108.092881),
    ("7-sack-moist", None, "lognormal", 5.303507, 0.425973, -111.512266),
    ("7-sack-moist", None, "weibull", 5.483829, 0.289647, -108.052482),
    ("7-sack-steam", 150, "normal", 142.713313, 29.286326, -63.889878),
    ("7-sack-steam", 150, "lognormal", 4.962941, 0.258655, -64.586901),
    ("7-sack-steam", 150, "weibull", 5.021221, 0.162623, -63.850340),
    ("7-sack-steam", 200, "normal", 146.968277, 34.861146, -91.983524),
    ("7-sack-steam", 200, "lognormal", 4.965707, 0.260323, -92.139964),
    ("7-sack-steam", 200, "weibull", 5.076606, 0.217664, -92.385327),
    ("7-sack-steam", None, "normal", 152.100000, 49.884767, -106.573084),
    ("7-sack-steam", None, "lognormal", 4.979515, 0.293403, -103.444874),
    ("7-sack-steam", None, "weibull", 5.132394, 0.336698, -106.900028),
    ("2-day-cure", 10, "normal", 7.620719, 4.215060, -43.557668),
    ("2-day-cure", 10, "lognormal", 1.953929, 0.774007, -40.629580),
    ("2-day-cure", 10, "weibull", 2.222769, 0.603953, -41.558574),
    ("2-day-cure", 20, "normal", 10.125771, 8.038148, -60.688645),
    ("2-day-cure", 20, "lognormal", 2.061743, 0.920807, -53.045650),
    ("2-day-cure", 20, "weibull", 2.467148, 0.840119, -54.998491),
    ("2-day-cure", None, "normal", 9.950000, 7.638554, -69.042936),
    ("2-day-cure", None, "lognormal", 1.992867, 0.799835, -63.769105),
    ("2-day-cure", None, "weibull", 2.392494, 0.732366, -64.541151),
    ("8-day-cure", 50, "normal", 48.656830, 10.008930, -50.642129),
    ("8-day-cure", 50, "lognormal", 3.886333, 0.261061, -51.606988),
    ("8-day-cure", 50, "weibull", 3.936735, 0.148853, -50.130533),
    ("8-day-cure", 75, "normal", 51.594156, 14.222820, -75.927273),
    ("8-day-cure", 75, "lognormal", 3.910900, 0.293789, -75.233645),
    ("8-day-cure", 75, "weibull", 4.041230, 0.260255, -76.254498),
    ("8-day-cure", None, "normal", 51.450000, 13.872545, -80.977005),
    ("8-day-cure", None, "lognormal", 3.903215, 0.278118, -80.848852),
    ("8-day-cure", None, "weibull", 4.038086, 0.253522, -81.257996),
    ("32-day-cure", 100, "normal", 137.764833, 46.980952, -27.214511),
    ("32-day-cure", 100, "lognormal", 5.073135, 0.580353, -26.529527),
    ("32-day-cure", 100, "weibull", 5.122443, 0.351176, -26.927527),
    ("32-day-cure", 125, "normal", 112.464446, 27.613061, -71.557726),
    ("32-day-cure", 125, "lognormal", 4.710319, 0.301034, -72.173364),
    ("32-day-cure", 125, "weibull", 4.799124, 0.198187, -71.325992),
    ("32-day-cure", None, "normal", 111.200000, 25.453094, -93.115517),
    ("32-day-cure", None, "lognormal", 4.680638, 0.258868, -94.962819),
    ("32-day-cure", None, "weibull", 4.795841, 0.189029, -92.484612),
)
"""The series, the day of the cut, the distribution, and μ, σ and log-likelihood by R's survreg."""

HAMPTON_1 = (4.0, "XXXXOOXXOXOXOOXXOOXXOXXOOOOOXXOXXOXOXOXOXOXO")
HAMPTON_2 = (3.6, "XOXOXOOXXOXOXXOOXOXOXOXOXOOXXOXOX")
"""The start and the outcomes, at a step of 0.2: Hampton, Blum and Ayres (1973), Figures 5 and 6.

X is a response. The order is rebuilt from the scanned figures, and matches the printed tallies.
"""

NEYER_LEVELS = (
    1.00, 1.20, 1.40, 1.80, 2.60, 4.20, 3.40, 3.80, 4.00, 4.10, 4.28, 4.52, 5.55, 5.24, 6.37, 6.08,
    7.38, 7.09, 6.89, 6.74,
)
NEYER_OUTCOMES = "OOOOOXOOOOOOXOXOXXXX"
"""The run printed by Neyer (1994)."""
# fmt: on
