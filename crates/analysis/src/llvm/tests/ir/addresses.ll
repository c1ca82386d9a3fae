%record = type { [4 x i8], i8*, [3 x i8*], [2 x i8*], [1 x i8*] }
%union.u = type { { i64, [2 x i8*] } }

@table = global [3 x i8*] zeroinitializer
@pair = local_unnamed_addr global %record zeroinitializer

; A chain of address computations folds into its access. An array confines it, unless it is a
; first member, is in a union, or is indexed out of range.
define void @members(%record* %r, %union.u* %u, i64 %i) {
  %array = getelementptr %record, %record* %r, i64 0, i32 2
  %inner = getelementptr [3 x i8*], [3 x i8*]* %array, i64 0, i64 %i
  store i8* null, i8** %inner
  %first = getelementptr %record, %record* %r, i64 1, i32 0, i64 %i
  store i8 1, i8* %first
  %flexible = getelementptr %record, %record* %r, i64 %i, i32 4, i64 5
  store i8* null, i8** %flexible
  %outside = getelementptr %record, %record* %r, i64 0, i32 2, i64 4
  store i8* null, i8** %outside
  %overlay = getelementptr %union.u, %union.u* %u, i64 0, i32 0, i32 1, i64 %i
  store i8* null, i8** %overlay
  ret void
}

; Both are how LLVM writes `end[i]`, where `end` is the end of a global array.
define void @ends(i64 %i) {
  %past = getelementptr [3 x i8*], [3 x i8*]* @table, i64 1, i64 %i
  store i8* null, i8** %past
  %next = getelementptr %record, %record* @pair, i64 0, i32 3, i64 %i
  store i8* null, i8** %next
  ret void
}

define i8* @added_to_null(i64 %n) {
  %p = getelementptr i8, i8* null, i64 %n
  ret i8* %p
}

; The number is never used, but its address is.
define i1 @unused_load(i32* %p, i32* %q) {
  %n = load i32, i32* %p
  %m = add i32 %n, 1
  %same = icmp eq i32* %q, null
  ret i1 %same
}
