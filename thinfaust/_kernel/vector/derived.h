/* Primitives that the 4- and 8-lane paths build from others. AVX-512 has its own versions. */

INLINE vec plus(vec a, vec b) { return a + b; }
INLINE float sum_of_lanes(vec x) { return fold_lanes(x, plus); }
INLINE float least_lane(vec x) { return fold_lanes(x, minimum); }
INLINE float greatest_lane(vec x) { return fold_lanes(x, maximum); }
INLINE vec bounded(vec x, float size) { return minimum(maximum(x, splat(-size)), splat(size)); }
INLINE vec reciprocal(vec x) { return 1.0f / x; }
INLINE vec rough_root(vec x) { return root(x); }

INLINE void gather_short_pairs(const float *table, ivec index, vec *first, vec *second) {
    int32_t at[LANES];
    store_ints(at, index);
    gather_pairs(table, at, first, second);
}

/* What polynomials.h needs. */
typedef uint32_t bits __attribute__((vector_size(sizeof(vec))));

INLINE vec fraction_of(vec x) { return x - round_down(x); }
INLINE vec exponent_of(vec x) { return to_floats((ivec)((bits)x >> 23)) - 127.0f; }
INLINE vec mantissa_of(vec x) { return (vec)(((bits)x & 0x7fffff) | (bits)splat(1.0f)); }

INLINE vec scaled_by_whole_part(vec mantissa, vec x) {
    return (vec)((bits)mantissa + ((bits)to_ints(round_down(x)) << 23));
}
