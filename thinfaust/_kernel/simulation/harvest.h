/* What a harvest nets, and its derivatives. These are the only passes that know money. */

#define PRICE_TERM(name) by_species(trees, prices->terms->name)

typedef struct {
    vec board_feet, by_dbh, by_height;
} Volume;

INLINE Volume scribner_volume(Trees trees, const Prices *prices) {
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
    return (Volume){volume, by_dbh, by_height};
}

INLINE void harvest(int pure, Snapshot *now, const Prices *prices, Harvest *result) {
    Total value = {{0.0}}, board_feet = {{0.0}}, standing = {{0.0}}, dbh = {{0.0}};
    FOR_EACH_VECTOR(i, now) {
        Trees trees = trees_at(now, i, pure);
        vec weight = trees.weight * trees.share,
            volume = scribner_volume(trees, prices).board_feet * weight;
        accumulate(&value, volume * PRICE_TERM(board_foot_value));
        accumulate(&board_feet, volume);
        accumulate(&standing, weight);
        accumulate(&dbh, weight * trees.dbh);
    }
    *result = (Harvest){sum_of(&value), sum_of(&board_feet), sum_of(&standing), sum_of(&dbh)};
}

INLINE void harvest_back(int pure, Snapshot *now, const Prices *prices, Adjoint *by) {
    FOR_EACH_VECTOR(i, now) {
        Trees trees = trees_at(now, i, pure);
        Volume volume = scribner_volume(trees, prices);
        vec price = PRICE_TERM(board_foot_value), by_volume = price * trees.weight * trees.share;
        store(by->standing_weight + i, price * volume.board_feet);
        store(by->dbh + i, by_volume * volume.by_dbh);
        store(by->height + i, by_volume * volume.by_height);
        store(by->crown_ratio + i, ZERO);
        store(by->typical_base + i, ZERO);
        store(by->earlier_height + i, ZERO);
    }
}
