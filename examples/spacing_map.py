"""One mapped stand, thinned with and without a spacing rule. It writes spacing-map.png."""

from matplotlib.figure import Figure

import thinfaust as tf

stand = tf.synthetic_stand(
    250, seed=4, layout="grid", site_index=41, trees_per_ha=900, quadratic_mean_dbh=26.5
)
free = tf.ThinningProblem(stand, thin_age=40, rotation=60)
cases = {"No rule": free, "MinSpacing(3.5)": free.replace(rules=[tf.MinSpacing(3.5)])}

figure = Figure(figsize=(9, 5.4), layout="constrained")
for axes, (title, problem) in zip(figure.subplots(1, 2, sharey=True), cases.items(), strict=True):
    result = tf.optimize(problem, seed=1)
    kept, sizes = ~result.cut, problem.at_thinning.dbh_cm**2 / 12
    axes.scatter(stand.x_m[kept], stand.y_m[kept], sizes[kept], "#009e73", label="Keep")
    axes.scatter(stand.x_m[~kept], stand.y_m[~kept], 12, "#d55e00", marker="x", label="Cut")
    axes.set(title=f"{title}: LEV {result.lev:,.0f} US$/ha", xlabel="x, m", aspect="equal")
    print(f"{title}: ${result.lev:,.0f}/ha on a synthetic stand")
figure.axes[0].set(ylabel="y, m")
figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=2)
figure.savefig("spacing-map.png", dpi=110)
