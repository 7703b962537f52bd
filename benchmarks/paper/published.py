"""The points plotted in the paper's five figures, to three digits."""

KACZMARZ, CENTRALITY, LIKELIHOOD = "Kaczmarz", "Rank Centrality", "maximum likelihood"

GAMES = (10, 30, 100, 300, 1000)
DENSITIES = tuple(10 ** (step / 5 - 1) for step in range(6))

# Figures 1 and 2: a curve over GAMES for each measure, density and method. The paper labels the
# densities 0.16 and 0.32, but their points are those of figures 3 and 4 at 0.158 and 0.251.
BY_GAMES = {
    ("weight error", DENSITIES[1], KACZMARZ): (0.0873, 0.0615, 0.0298, 0.0187, 0.00985),
    ("weight error", DENSITIES[1], CENTRALITY): (0.0901, 0.0522, 0.0295, 0.018, 0.0099),
    ("weight error", DENSITIES[1], LIKELIHOOD): (0.0891, 0.0522, 0.0289, 0.0179, 0.00987),
    ("weight error", DENSITIES[2], KACZMARZ): (0.0704, 0.0501, 0.0237, 0.0157, 0.00818),
    ("weight error", DENSITIES[2], CENTRALITY): (0.0741, 0.0413, 0.0227, 0.0149, 0.00805),
    ("weight error", DENSITIES[2], LIKELIHOOD): (0.0739, 0.0413, 0.0225, 0.0148, 0.00795),
    ("D_w", DENSITIES[1], KACZMARZ): (0.0101, 0.00458, 0.00192, 0.000854, 0.000352),
    ("D_w", DENSITIES[1], CENTRALITY): (0.0103, 0.0046, 0.00197, 0.000832, 0.000358),
    ("D_w", DENSITIES[1], LIKELIHOOD): (0.0101, 0.00459, 0.00196, 0.00083, 0.000355),
    ("D_w", DENSITIES[2], KACZMARZ): (0.00726, 0.00325, 0.00132, 0.000597, 0.000251),
    ("D_w", DENSITIES[2], CENTRALITY): (0.00731, 0.00323, 0.00135, 0.000559, 0.000249),
    ("D_w", DENSITIES[2], LIKELIHOOD): (0.00722, 0.00313, 0.00133, 0.000558, 0.000247),
}

# Figures 3 and 4: a curve over DENSITIES for each measure, number of games and method.
BY_DENSITY = {
    ("weight error", 30, KACZMARZ): (0.0759, 0.0615, 0.0501, 0.0433, 0.0358, 0.0324),
    ("weight error", 30, CENTRALITY): (0.0693, 0.0522, 0.0413, 0.0332, 0.0261, 0.0206),
    ("weight error", 30, LIKELIHOOD): (0.0688, 0.0524, 0.0409, 0.0331, 0.026, 0.0203),
    ("weight error", 100, KACZMARZ): (0.0381, 0.0298, 0.0237, 0.02, 0.015, 0.0124),
    ("weight error", 100, CENTRALITY): (0.0382, 0.0295, 0.0227, 0.0193, 0.0151, 0.0121),
    ("weight error", 100, LIKELIHOOD): (0.038, 0.0285, 0.022, 0.0192, 0.015, 0.012),
    ("D_w", 30, KACZMARZ): (0.00681, 0.00458, 0.00325, 0.00239, 0.00166, 0.00114),
    ("D_w", 30, CENTRALITY): (0.0069, 0.0046, 0.00323, 0.00235, 0.00167, 0.00118),
    ("D_w", 30, LIKELIHOOD): (0.00689, 0.00458, 0.00322, 0.00235, 0.00167, 0.00118),
    ("D_w", 100, KACZMARZ): (0.00283, 0.00192, 0.00132, 0.00104, 0.000698, 0.000479),
    ("D_w", 100, CENTRALITY): (0.00293, 0.00197, 0.00135, 0.00106, 0.000708, 0.000508),
    ("D_w", 100, LIKELIHOOD): (0.00293, 0.00196, 0.00134, 0.00106, 0.000707, 0.000491),
}

# Figure 5: steps until each rule holds, over all DENSITIES but the last. Rounded to whole steps.
STEPS = {
    "weights": (7387, 6154, 5803, 5268, 4759),
    "weights, warm start": (6778, 5948, 5189, 4804, 4154),
    "D_w": (5651, 5454, 4976, 4417, 4083),
    "top 20 in 50": (4070, 3382, 3182, 2578, 2225),
    "top 30 in 75": (3206, 2345, 2245, 1796, 1847),
}
