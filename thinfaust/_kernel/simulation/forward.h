/* The passes that grow a stand. Loops are kept short, so that the processor can overlap the long
 * chains of exponentials and logarithms of several vectors. */

/* What each record adds to the sums by diameter class, and the stand's extremes. */
INLINE void tally(int pure, Snapshot *now, const Amounts *amounts) {
    vec lowest = splat(DBH_CLASSES), highest = ZERO, shortest = load(now->height), top = ZERO;
    FOR_EACH_VECTOR(i, now) {
        Trees trees = trees_at(now, i, pure);
        vec weight = only_where(are_counted(trees), trees.weight * trees.share);
        vec dbh_class = diameter_class(trees.dbh);
        store_ints(now->class_slot + i, slot_of(dbh_class));
        store(amounts->basal_area + i,
              SQUARE_FEET_PER_SQUARE_INCH_OF_DBH * square(trees.dbh) * weight);
        store(amounts->competition + i,
              COVER_PER_SQUARE_FOOT_OF_WIDTH * square(open_grown_width(trees)) * weight);
        lowest = minimum(lowest, dbh_class);
        highest = maximum(highest, dbh_class);
        shortest = minimum(shortest, trees.height);
        top = maximum(top, only_where(less(ZERO, trees.share), trees.height));
    }
    now->lowest_class = (int)least_lane(lowest);
    now->highest_class = (int)greatest_lane(highest);
    now->shortest = least_lane(shortest);
    now->top = greatest_lane(maximum(top, splat(now->shortest)));
}

/* Each tree's competition from larger ones, and the crown base that this predicts. */
INLINE void compete(int pure, Snapshot *now, const Amounts *amounts, ClassSums *sums) {
    tally(pure, now, amounts);
    double total = sum_by_class(now, amounts, sums, 1);
    now->basal_area = total > 1e-12 ? total : 1e-12;
    FOR_EACH_VECTOR(i, now) {
        vec basal_area, competition;
        gather_pairs(sums->beyond, now->class_slot + i, &basal_area, &competition);
        store(now->basal_area_larger + i, basal_area);
        store(now->competition_larger + i, competition);
    }
    float log_basal_area = (float)log(now->basal_area), old_growth = (float)now->old_growth;
    FOR_EACH_VECTOR(i, now) {
        store(now->typical_base + i,
              typical_base(trees_at(now, i, pure), load(now->competition_larger + i),
                           log_basal_area, old_growth));
    }
}

INLINE void recede(int pure, Snapshot *now, const Snapshot *before) {
    FOR_EACH_VECTOR(i, now) {
        Trees trees = trees_at(now, i, pure);
        Recession r = recession(trees, now, before, i);
        vec base = maximum(r.old_base, minimum(r.risen_base, r.ceiling));
        vec crown_ratio = (trees.height - base) * reciprocal(trees.height);
        store(now->crown_ratio + i, clamp(crown_ratio, LEAST_CROWN_RATIO, 1.0f));
    }
}

/* Closure is needed only down to the shortest tip. */
INLINE int deepest_level(const Snapshot *now) {
    int below_shortest = 1 + (int)least_lane(level_of(now, splat(now->shortest)));
    return below_shortest < CLOSURE_LEVELS ? below_shortest : CLOSURE_LEVELS;
}

/* The levels at which some crown in a vector is tapering: above them there is no cover, and below
 * them it is full. Trees are sorted by height, so that this span is short. */
typedef struct {
    int first, last;
    vec depth, depth_per_level; /* `depth` is that at level `first` */
} Taper;

INLINE Taper taper_of(const Snapshot *now, Trees trees, Crown crown, int deepest) {
    Taper taper;
    vec widest = level_of(now, trees.height - crown.tapering_length);
    taper.first = 1 + (int)least_lane(level_of(now, trees.height));
    taper.last = (int)greatest_lane(minimum(widest, splat((float)deepest)));
    taper.depth_per_level = crown.per_foot * (now->top * (1.0f / CLOSURE_LEVELS));
    taper.depth =
        (trees.height - now->top) * crown.per_foot + (float)taper.first * taper.depth_per_level;
    return taper;
}

enum { VECTORS_PER_BLOCK = 16 }; /* few enough to add up in single precision */

#define FOR_EACH_IN_BLOCK(v) for (int v = 0, i = start; v < vectors; v++, i += LANES)

INLINE void add_cover(int pure, const Snapshot *now, int start, int vectors, int deepest,
                      double *closure) {
    Taper tapers[VECTORS_PER_BLOCK];
    Profile profiles[VECTORS_PER_BLOCK];
    vec covers[VECTORS_PER_BLOCK], fitted[VECTORS_PER_BLOCK];
    FOR_EACH_IN_BLOCK(v) {
        Trees trees = trees_at(now, i, pure);
        tapers[v] = taper_of(now, trees, crown_of(trees), deepest);
    }
    FOR_EACH_IN_BLOCK(v) covers[v] = narrowing(trees_at(now, i, pure));
    FOR_EACH_IN_BLOCK(v) {
        Trees trees = trees_at(now, i, pure);
        covers[v] = cover_per_tree(trees, covers[v]) * trees.weight * trees.share;
    }
    FOR_EACH_IN_BLOCK(v) {
        Trees trees = trees_at(now, i, pure);
        Crown crown = crown_of(trees);
        fitted[v] = fitted_part(trees, crown, covers[v]);
        profiles[v] = fitted_profile(now->model, crown.slenderness, fitted[v]);
    }

    vec tapering[CLOSURE_LEVELS + 2], newly_full[CLOSURE_LEVELS + 2];
    vec none = splat(0.0f * now->top); /* a constant would become a call of memset, which is slow */
    for (int level = 1; level <= deepest + 1; level++) tapering[level] = newly_full[level] = none;
    FOR_EACH_IN_BLOCK(v) {
        Taper taper = tapers[v];
        if (any(less(ZERO, fitted[v]))) {
            vec depth = taper.depth;
            for (int level = taper.first; level <= taper.last; level++) {
                tapering[level] += fitted_cover(profiles[v], depth);
                depth += taper.depth_per_level;
            }
        }
        if (any(less(fitted[v], covers[v]))) {
            Crown crown = crown_of(trees_at(now, i, pure));
            vec depth = taper.depth, rest = covers[v] - fitted[v];
            for (int level = taper.first; level <= taper.last; level++) {
                tapering[level] += rest * share_of_cover(crown, depth);
                depth += taper.depth_per_level;
            }
        }
        newly_full[taper.last + 1] += covers[v];
    }

    vec full = ZERO;
    for (int level = 1; level <= deepest; level++) {
        full += newly_full[level];
        closure[level] += sum_of_lanes(tapering[level] + full);
    }
}

/* Crown closure at each level. */
INLINE void close_canopy(int pure, Snapshot *now) {
    int deepest = deepest_level(now);
    double closure[CLOSURE_LEVELS + 2] = {0.0};
    for (int start = 0; start < now->padded; start += VECTORS_PER_BLOCK * LANES) {
        int left = (now->padded - start) / LANES;
        add_cover(pure, now, start, left < VECTORS_PER_BLOCK ? left : VECTORS_PER_BLOCK, deepest,
                  closure);
    }
    for (int level = 0; level < CLOSURE_LEVELS + 2; level++)
        now->closure_at_level[level] = (float)closure[level];
}

INLINE void grow_diameters(int pure, const Snapshot *now, Snapshot *next) {
    float root_basal_area = (float)sqrt(now->basal_area), release = now->release;
    FOR_EACH_VECTOR(i, now) {
        store(next->dbh + i,
              log_diameter_growth(trees_at(now, i, pure), load(now->basal_area_larger + i),
                                  root_basal_area));
    }
    FOR_EACH_VECTOR(i, now) {
        Trees trees = trees_at(now, i, pure);
        vec growth = exponential(load(next->dbh + i)) * vigour(trees)
            * (1.0f + COEFFICIENT(trees, growth_thinning) * release);
        store(next->dbh + i, trees.dbh + only_where(are_alive(trees), growth));
    }
}

INLINE vec unlimited_height_growth(Trees trees, vec potential, vec share, float shock) {
    return potential * share * vigour(trees) * COEFFICIENT(trees, height_adjustment)
        * (1.0f - shock_felt(trees, shock));
}

INLINE vec minor_height_growth(Trees trees, vec new_dbh, float alder_site_index) {
    vec ratio =
        typical_height(trees, new_dbh).height * reciprocal(typical_height(trees, trees.dbh).height);
    return except_for(trees, ALDER, alder_growth(trees, alder_site_index).growth,
                      trees.height * (ratio - 1.0f));
}

INLINE void grow_heights(int pure, const Snapshot *now, Snapshot *next) {
    FOR_EACH_VECTOR(i, now) {
        vec level = level_of(now, load(now->height + i));
        store(now->tip_closure + i, maximum(closure_at(now, level).value, ZERO));
    }
    FOR_EACH_VECTOR(i, now) {
        store(next->height + i,
              suppression(trees_at(now, i, pure), load(now->tip_closure + i)).share);
    }
    FOR_EACH_VECTOR(i, now) {
        Trees trees = trees_at(now, i, pure);
        vec new_dbh = load(next->dbh + i), dbh_growth = new_dbh - trees.dbh;
        vec growth = unlimited_height_growth(trees, potential_growth(trees).growth,
                                             load(next->height + i), now->shock);
        mask limited = too_slender(trees, growth, dbh_growth);
        if (any(limited)) {
            Slowing s = slowing(trees, growth, dbh_growth);
            growth = where(limited, maximum(minimum(s.slowed, s.to_limit), ZERO), growth);
        }
        if (!pure && any(are_minor(trees)))
            growth = where(are_major(trees), growth,
                           minor_height_growth(trees, new_dbh, now->alder_site_index));
        store(next->height + i, trees.height + only_where(are_alive(trees), growth));
    }
}

INLINE void risk_death(int pure, Snapshot *now) {
    FOR_EACH_VECTOR(i, now) {
        store(now->death_odds + i,
              death_odds(trees_at(now, i, pure), load(now->basal_area_larger + i)));
    }
}

INLINE void grow(int pure, Snapshot *now, Snapshot *next) {
    grow_diameters(pure, now, next);
    grow_heights(pure, now, next);
}

/* Sets the next weights. Given `survivors`, it only adds them up there, as a trial. */
INLINE void survive(int pure, Snapshot *now, Snapshot *next, Survivors *survivors) {
    Total standing = {{0.0}}, dbh_squared = {{0.0}};
    FOR_EACH_VECTOR(i, now) {
        Trees trees = trees_at(now, i, pure);
        vec weight = trees.weight * vigour(trees) * survival(now, i);
        mask dies_out = less(weight, splat(LEAST_LIVE_WEIGHT));
        weight = where(dies_out, ZERO, weight);
        if (survivors) {
            accumulate(&standing, weight * trees.share);
            accumulate(&dbh_squared, weight * trees.share * square(load(next->dbh + i)));
            continue;
        }
        store(next->weight + i, weight);
        if (!pure && any(dies_out)) {
            vec grown = load(next->height + i);
            store(next->height + i,
                  where(are_major(trees), grown, where(dies_out, trees.height, grown)));
        }
    }
    if (survivors) *survivors = (Survivors){sum_of(&standing), sum_of(&dbh_squared)};
}
