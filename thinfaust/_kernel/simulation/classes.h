/* Sums by diameter class. Binning in place of sorting keeps them linear in the number of trees.
 *
 * A table holds two amounts for each class. Sixteen classes make a group, which is a column of the
 * table. A running sum down the rows thus handles a whole vector of groups at once. */

INLINE ivec slot_of(vec dbh_class) {
    vec group = round_down(dbh_class * (1.0f / CLASS_ROWS));
    return to_ints((dbh_class - (float)CLASS_ROWS * group) * (float)CLASS_COLUMNS + 2.0f * group);
}

/* Loads a vector and zeroes it in the table, which must be empty for its next use. */
INLINE vec taken_from(double *table) {
    float lanes[LANES];
    for (int lane = 0; lane < LANES; lane++) lanes[lane] = (float)table[lane];
    for (int lane = 0; lane < LANES; lane++) table[lane] = 0.0;
    return load(lanes);
}

/* Fills `sums->beyond` with the sums over strictly larger classes if `larger`, and otherwise over
 * strictly smaller ones. Returns the total of `amounts->basal_area`. */
INLINE double sum_by_class(const Snapshot *now, const Amounts *amounts, ClassSums *sums,
                           int larger) {
    for (int i = 0, end = now->count; i < end; i++) {
        double *pair = sums->within + now->class_slot[i];
        pair[0] += amounts->basal_area[i];
        pair[1] += amounts->competition[i];
    }

    int first = now->lowest_class / CLASS_ROWS * 2 / LANES * LANES;
    int end = (now->highest_class / CLASS_ROWS * 2 + 2 + LANES - 1) / LANES * LANES;
    float of_groups[CLASS_COLUMNS];
    for (int column = first; column < end; column += LANES) {
        vec sum = ZERO;
        for (int row = 0; row < CLASS_ROWS; row++) {
            int slot = (larger ? CLASS_ROWS - 1 - row : row) * CLASS_COLUMNS + column;
            store(sums->beyond + slot, sum);
            sum += taken_from(sums->within + slot);
        }
        store(of_groups + column, sum);
    }

    double totals[2] = {0.0, 0.0};
    for (int done = 0; done < end - first; done += 2) {
        float *pair = of_groups + (larger ? end - 2 - done : first + done);
        float own[2] = {pair[0], pair[1]};
        for (int part = 0; part < 2; part++) pair[part] = (float)totals[part];
        for (int part = 0; part < 2; part++) totals[part] += own[part];
    }
    for (int column = first; column < end; column += LANES) {
        for (int row = 0; row < CLASS_ROWS; row++)
            add_to(sums->beyond + row * CLASS_COLUMNS + column, load(of_groups + column));
    }
    return totals[0];
}
