"""Prints the CPU seconds that libCacheSim's LRU takes for a trace in oracleGeneral form."""

import sys
import time

import libcachesim


def main(trace: str, objects: int) -> None:
    reader = libcachesim.TraceReader(trace, libcachesim.TraceType.ORACLE_GENERAL_TRACE)
    cache = libcachesim.LRU(objects)
    started = time.process_time()
    cache.process_trace(reader)
    print(time.process_time() - started)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
