/* Loads and stores, for every path with vectors.
 *
 * The compiler assumes that a store by an intrinsic or by memcpy may alias anything, and would
 * reload every pointer for each vector. These typed stores avoid that. */

typedef float floats __attribute__((vector_size(sizeof(vec)), aligned(4)));
typedef int32_t ints __attribute__((vector_size(sizeof(vec)), aligned(4)));

INLINE vec load(const float *from) { return (vec)(*(const floats *)from); }
INLINE void store(float *to, vec x) { *(floats *)to = (floats)x; }
INLINE ivec load_ints(const int32_t *from) { return (ivec)(*(const ints *)from); }
INLINE void store_ints(int32_t *to, ivec x) { *(ints *)to = (ints)x; }
