declare void @sink(...)

define void @constants(i64 %p) {
  %moved = sub i64 %p, 8
  %tagged = or i64 %p, 1
  %flipped = xor i64 %p, 2
  %aligned = and i64 %p, -16
  %bit_cleared = and i64 %p, -3
  %top_set = or i64 %p, -281474976710656
  %top_cleared = and i64 %p, 281474976710655
  %tag = and i64 %p, 7
  %hidden = xor i64 %p, -1
  call void (...) @sink(i64 %moved, i64 %tagged, i64 %flipped, i64 %aligned, i64 %bit_cleared,
                        i64 %top_set, i64 %top_cleared, i64 %tag, i64 %hidden)
  ret void
}

define void @variables(i64 %p, i8* %pointer, i64 %n) {
  %q = ptrtoint i8* %pointer to i64
  %tag = and i64 %n, 3
  %tagged = or i64 %p, %tag
  %sum = add i64 %p, %n
  %difference = sub i64 %p, %q
  %back = sub i64 %p, %n
  %shifted = lshr i64 %p, 3
  %again = inttoptr i64 %difference to i8*
  call void (...) @sink(i64 %tagged, i64 %sum, i64 %back, i64 %shifted, i8* %again)
  ret void
}

define void @narrow(i32 %x, double %d) {
  %sum = add i32 %x, 1
  %byte = lshr i32 %x, 8
  %bits = lshr i32 %x, 3
  %masked = and i32 %x, 255
  %float = fadd double %d, %d
  %punned = bitcast double %d to i64
  call void (...) @sink(i32 %sum, i32 %byte, i32 %bits, i32 %masked, double %float, i64 %punned)
  ret void
}

define i64 @atomics(i64* %cell, i64 %new) {
  %old = atomicrmw or i64* %cell, i64 1 seq_cst
  %outcome = cmpxchg i64* %cell, i64 %old, i64 %new seq_cst seq_cst
  %seen = extractvalue { i64, i1 } %outcome, 0
  ret i64 %seen
}
