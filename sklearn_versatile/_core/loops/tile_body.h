/* The filter's loop, for one instruction set. tile_loops.h includes it once for each. */

TARGET static void NAME(const float *queries, ptrdiff_t n_queries, const float *panel,
                        ptrdiff_t width, const Limits *limits, uint32_t *passed) {
    for (ptrdiff_t first = 0; first < n_queries; first += ROWS) {
        const float *rows = queries + first * width;
        uint32_t excluded[ROWS] = {0};
        for (int lane = 0; lane < PANEL; lane += 2 * FLOATS) {
            const float *column = panel + lane;
            VECTOR low[ROWS], high[ROWS];
            UNROLLED for (int i = 0; i < ROWS; i++) {
                low[i] = LOAD(column + width * PANEL);
                high[i] = LOAD(column + width * PANEL + FLOATS);
            }
            for (ptrdiff_t k = 0; k < width; k++, column += PANEL) {
                VECTOR a = LOAD(column), b = LOAD(column + FLOATS);
                UNROLLED for (int i = 0; i < ROWS; i++) {
                    VECTOR x = REPEAT(rows[i * width + k]);
                    low[i] = MINUS_PRODUCT(low[i], x, a);
                    high[i] = MINUS_PRODUCT(high[i], x, b);
                }
            }
            UNROLLED for (int i = 0; i < ROWS; i++) {
                VECTOR limit = REPEAT(limits->of_queries[first + i]);
                excluded[i] |= (BITS(low[i], limit) | BITS(high[i], limit) << FLOATS) << lane;
            }
            if (!limits->of_targets) continue;
            VECTOR a = LOAD(limits->of_targets + lane), b = LOAD(limits->of_targets + lane + FLOATS);
            UNROLLED for (int i = 0; i < ROWS; i++) {
                VECTOR half = REPEAT(limits->halves[first + i]), one = REPEAT(1);
                uint32_t wanted = ~(BITS(low[i], MINUS_PRODUCT(a, half, one))
                                    | BITS(high[i], MINUS_PRODUCT(b, half, one)) << FLOATS);
                excluded[i] &= ~((wanted & (UINT32_MAX >> (32 - 2 * FLOATS))) << lane);
            }
        }
        UNROLLED for (int i = 0; i < ROWS; i++) passed[first + i] = ~excluded[i];
    }
}

#undef NAME
#undef TARGET
#undef VECTOR
#undef FLOATS
#undef ROWS
#undef LOAD
#undef REPEAT
#undef MINUS_PRODUCT
#undef ABOVE
