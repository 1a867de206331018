"""Draws result.png: which trees go, and what that does to the stand."""

import numpy as np
from matplotlib.figure import Figure

import thinfaust as tf

problem = tf.ThinningProblem(tf.load_plot("spacing-2.7"), thin_age=35, rotation=65)
result = tf.optimize(problem, seed=1)
trees = problem.at_thinning

figure = Figure(figsize=(9, 3.2), layout="constrained")
sizes, volumes = figure.subplots(1, 2)
for label, chosen, colour in (("Keep", ~result.cut, "#009e73"), ("Cut", result.cut, "#d55e00")):
    sizes.scatter(trees.dbh_cm[chosen], trees.height_m[chosen], 16, colour, label=label)
sizes.set(xlabel="DBH at age 35, cm", ylabel="Height, m")

for label, cut, style in (("Thinned", result.cut, "-"), ("Not thinned", np.zeros(222, bool), "--")):
    projection = problem.project(cut)
    course = [(age, grown.totals().mbf_per_ha) for age, grown in projection.trees.items()]
    course.insert(2, (35, projection.kept.mbf_per_ha))
    volumes.plot(*zip(*course, strict=True), style, label=f"{label}: LEV ${projection.lev:,.0f}/ha")
volumes.set(xlabel="Age", ylabel="Standing volume, MBF/ha")

for axes in (sizes, volumes):
    axes.legend(frameon=False)
    axes.spines[["top", "right"]].set_visible(False)
figure.suptitle("The synthetic plot spacing-2.7, thinned at 35 and clearcut at 65")
figure.savefig("result.png", dpi=110)
print(f"LEV ${result.lev:,.0f}/ha")
