/* What a harvest nets, and its derivatives. These are the only passes that use prices. */

#define PRICE_TERM(name) by_species(trees, prices->terms->name)

/* A quantity of one tree, and its slopes. */
typedef struct {
    vec value, by_dbh, by_height;
} Sloped;

INLINE Sloped scribner_volume(Trees trees, const Prices *prices) {
    vec dbh = maximum(trees.dbh, splat(6.0f)), per_inch = reciprocal(dbh);
    vec log_dbh = log_ten(dbh), log_height = log_ten(trees.height);
    vec cross = PRICE_TERM(cubic_dbh_height);
    vec dbh_curve = PRICE_TERM(cubic_dbh_squared) * log_dbh;
    vec height_curve = PRICE_TERM(cubic_height_squared) * log_height;
    vec log_cubic_feet = PRICE_TERM(cubic_intercept) + PRICE_TERM(cubic_inches) * dbh
        + log_dbh * (PRICE_TERM(cubic_dbh) + dbh_curve + cross * log_height)
        + log_height * (PRICE_TERM(cubic_height) + height_curve);

    vec basal_area = SQUARE_FEET_PER_SQUARE_INCH_OF_DBH * square(dbh);
    vec swell = 1.033f * 1.382937f * exponential(-0.4015292f * dbh);
    vec divisor = (1.033f + swell) * (basal_area + 0.087266f) - 0.174533f;
    vec log_tarif = log_cubic_feet - log_ten(divisor), tarif = exponential(LN_10 * log_tarif);
    vec above_top = exponential(-0.478035801f * (dbh - 6.0f)); /* 0.62 to that power */
    vec log_ratio_by_log_tarif = 0.117594f * log_dbh + 0.236693f;
    vec ratio =
        exponential(LN_10
                    * (0.174439f + log_ratio_by_log_tarif * log_tarif - 8.210585f * square(per_inch)
                       - 0.00001345f * square(tarif) - 0.00001937f * square(dbh)));
    vec taper_loss = (6.924097f / 0.912733f) * reciprocal(tarif);
    vec long_logs = 1.001491f - taper_loss + 0.00001351f * square(dbh);

    vec whole_stem = PRICE_TERM(merchantable) * 0.993f * tarif * (basal_area - 0.087266f) * ratio;
    whole_stem = only_where(less(ZERO, minimum(long_logs, trees.dbh - 6.0f)), whole_stem);
    vec short_logs = whole_stem * (1.0f - above_top), volume = short_logs * long_logs;

    vec by_ln_tarif = short_logs * taper_loss
        + volume * (1.0f + log_ratio_by_log_tarif - 2.0f * LN_10 * 0.00001345f * square(tarif));
    vec area_slope = 2.0f * basal_area * per_inch;
    vec divisor_slope =
        (1.033f + swell) * area_slope - 0.4015292f * swell * (basal_area + 0.087266f);
    vec ln_tarif_by_dbh = LN_10 * PRICE_TERM(cubic_inches) - divisor_slope * reciprocal(divisor)
        + (PRICE_TERM(cubic_dbh) + 2.0f * dbh_curve + cross * log_height) * per_inch;
    vec ln_ratio_by_dbh = 0.117594f * log_tarif * per_inch
        + 2.0f * LN_10 * (8.210585f * per_inch * square(per_inch) - 0.00001937f * dbh);
    vec by_dbh = by_ln_tarif * ln_tarif_by_dbh + short_logs * 2.0f * 0.00001351f * dbh
        + volume * (ln_ratio_by_dbh + area_slope * reciprocal(basal_area - 0.087266f))
        + whole_stem * long_logs * 0.478035801f * above_top;
    vec by_height = by_ln_tarif * reciprocal(trees.height)
        * (PRICE_TERM(cubic_height) + 2.0f * height_curve + cross * log_dbh);
    return (Sloped){volume, by_dbh, by_height};
}

/* Interpolates bilinearly between the nodes, and extrapolates linearly beyond them. */
INLINE Sloped tabled(Trees trees, const Prices *prices, const float *table) {
    vec row = trees.dbh * prices->rows_per_inch - PRICE_TERM(first_row);
    vec column = trees.height * prices->columns_per_foot - PRICE_TERM(first_column);
    vec thinner = round_down(minimum(maximum(row, ZERO), PRICE_TERM(last_row)));
    vec shorter = round_down(minimum(maximum(column, ZERO), PRICE_TERM(last_column)));
    vec node = PRICE_TERM(first_node) + thinner * PRICE_TERM(nodes_per_row) + shorter;
    vec thin, thin_tall, thick, thick_tall;
    pairs_at(table, node, &thin, &thin_tall);
    pairs_at(table, node + PRICE_TERM(nodes_per_row), &thick, &thick_tall);
    vec thin_rise = thin_tall - thin, thick_rise = thick_tall - thick;
    vec across = row - thinner, up = column - shorter;
    vec widening = thick - thin + (thick_rise - thin_rise) * up;
    return (Sloped){thin + thin_rise * up + widening * across, widening * prices->rows_per_inch,
                    (thin_rise + (thick_rise - thin_rise) * across) * prices->columns_per_foot};
}

INLINE Sloped value_if_left(Trees trees, const Prices *prices) {
    vec size = minimum(trees.dbh * (1.0f / prices->full_cost_dbh), ONE);
    vec slope = size * (-2.0f * prices->felling_cost / prices->full_cost_dbh);
    return (Sloped){-prices->felling_cost * square(size), only_where(less(size, ONE), slope), ZERO};
}

INLINE mask are_hauled(Trees trees, const Prices *prices) {
    return less(value_if_left(trees, prices).value, tabled(trees, prices, prices->values).value);
}

INLINE Sloped tree_value(Trees trees, const Prices *prices) {
    if (!prices->values) {
        Sloped volume = scribner_volume(trees, prices);
        vec price = PRICE_TERM(board_foot_value);
        return (Sloped){price * volume.value, price * volume.by_dbh, price * volume.by_height};
    }
    Sloped sold = tabled(trees, prices, prices->values), left = value_if_left(trees, prices);
    mask hauled = less(left.value, sold.value);
    return (Sloped){where(hauled, sold.value, left.value), where(hauled, sold.by_dbh, left.by_dbh),
                    only_where(hauled, sold.by_height)};
}

/* The value of the share `taken` of each record. */
INLINE void harvest(int pure, Snapshot *now, const Prices *prices, const float *taken,
                    Yield *yield) {
    Total value = {{0.0}};
    FOR_EACH_VECTOR(i, now) {
        Trees trees = trees_at(now, i, pure);
        vec weight = trees.weight * load(taken + i);
        if (prices->values) accumulate(&value, tree_value(trees, prices).value * weight);
        else
            accumulate(&value,
                       scribner_volume(trees, prices).value * weight
                           * PRICE_TERM(board_foot_value));
    }
    yield->value = sum_of(&value);
}

/* The rest of a harvest's Yield, which a search does not need. */
INLINE void survey(int pure, Snapshot *now, const Prices *prices, const float *taken,
                   Yield *yield) {
    Total board_feet = {{0.0}}, standing = {{0.0}}, dbh = {{0.0}}, carbon = {{0.0}};
    FOR_EACH_VECTOR(i, now) {
        Trees trees = trees_at(now, i, pure);
        vec weight = trees.weight * load(taken + i);
        vec volume = prices->values
            ? only_where(are_hauled(trees, prices), tabled(trees, prices, prices->board_feet).value)
            : scribner_volume(trees, prices).value;
        vec log_carbon = PRICE_TERM(carbon_intercept)
            + PRICE_TERM(carbon_dbh) * logarithm(trees.dbh)
            + PRICE_TERM(carbon_height) * logarithm(trees.height);
        accumulate(&board_feet, volume * weight);
        accumulate(&standing, weight);
        accumulate(&dbh, weight * trees.dbh);
        accumulate(&carbon, weight * exponential(log_carbon));
    }
    *yield = (Yield){yield->value, sum_of(&board_feet), sum_of(&standing), sum_of(&dbh),
                     sum_of(&carbon)};
}

/* Adds to the derivatives by diameter and height, and stores one tree's value for each record. */
INLINE void harvest_back(int pure, Snapshot *now, const Prices *prices, const float *taken,
                         float *values, Adjoint *by) {
    FOR_EACH_VECTOR(i, now) {
        Trees trees = trees_at(now, i, pure);
        Sloped one = tree_value(trees, prices);
        vec weight = trees.weight * load(taken + i);
        store(values + i, one.value);
        add_to(by->dbh + i, weight * one.by_dbh);
        add_to(by->height + i, weight * one.by_height);
    }
}
