from ..rules.scale cimport Scale
from .space cimport Space


cdef int measure_fused(
    const Space* space, const Py_ssize_t* samples, Py_ssize_t count,
    const double* panels, Py_ssize_t begin, Py_ssize_t end, double** rows, Scale scale,
) except -1 nogil
