//! LatticeHashForest: interned, nestable sets with memoized operations.
