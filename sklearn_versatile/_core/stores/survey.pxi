"""The first neighbours of all samples, from one pass that opens no row."""

cdef struct Job:
    void* table
    Nearest* by_sample


cdef int survey(Table table, Nearest* by_sample) except -1 nogil:
    """Find each sample's nearest among the later ones. None may have been opened."""
    cdef Job job = Job(<void*>table, by_sample)
    return table.team.run(
        survey_part, &job, n_parts(table.n_samples, table.source.batch_size),
        table.source.pair_cost * table.n_samples * table.n_samples / 2,
    )


cdef int survey_part(void* context, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
    cdef Job* job = <Job*>context
    return survey_batch(<Table>job.table, job.by_sample, task, thread)


cdef int survey_batch(
    Table table, Nearest* by_sample, Py_ssize_t batch, Py_ssize_t thread
) except -1 nogil:
    cdef Py_ssize_t n = table.n_samples
    cdef Py_ssize_t tile = table.source.tile_size
    cdef Py_ssize_t first = batch * table.source.batch_size
    cdef Py_ssize_t count = min(table.source.batch_size, n - first)
    cdef Py_ssize_t part, begin, end, k, skipped
    cdef double* runs[MOST_AT_ONCE]
    for k in range(count):
        runs[k] = &table.scratch[thread, k * tile]
        by_sample[first + k] = Nearest(NONE, NAN, NAN)
    for part in range(first // tile, n_parts(n, tile)):
        begin = max(part * tile, first)
        end = min((part + 1) * tile, n)
        table.source.read_values(
            &table.source.sample_at[first], count, begin, end, runs, table.scale
        )
        for k in range(count):
            if table.has_sizes:
                table.linkage.start(
                    runs[k], end - begin, table.sizes[first + k], &table.sizes[begin]
                )
            skipped = max(first + k + 1 - begin, 0)
            if begin + skipped < end:
                improve(&by_sample[first + k], runs[k] + skipped, begin + skipped, end)
        table.team.tick(thread, table.source.pair_cost * count * (end - begin))
    return 0


cdef inline void improve(
    Nearest* nearest, const double* values, Py_ssize_t begin, Py_ssize_t end
) noexcept nogil:
    cdef double value = lowest_value(values, end - begin)
    cdef Py_ssize_t k = NONE if value >= nearest.value else find_lowest(
        values, end - begin
    )
    if k != NONE:
        nearest[0] = Nearest(begin + k, value, value)
