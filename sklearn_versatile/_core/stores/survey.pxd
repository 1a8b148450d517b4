from .store cimport Nearest
from .table cimport Table


cdef int survey(Table table, Nearest* by_sample) except -1 nogil
