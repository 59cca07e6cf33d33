"""Many runs: benchmarks, comparisons and pricing libraries."""
