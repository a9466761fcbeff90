"""The multiple-hypothesis Kalman filter and its smoother. NUMBA_DISABLE_JIT=1 runs them uncompiled."""
