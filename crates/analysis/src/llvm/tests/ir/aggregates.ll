declare void @sink(...)
declare <2 x i64> @llvm.masked.expandload.v2i64(i64*, <2 x i1>, <2 x i64>)

define { i8*, i8* } @swap({ i8*, i8* }* %p) {
  %pair = load { i8*, i8* }, { i8*, i8* }* %p
  %first = extractvalue { i8*, i8* } %pair, 0
  %second = extractvalue { i8*, i8* } %pair, 1
  %half = insertvalue { i8*, i8* } undef, i8* %second, 0
  %whole = insertvalue { i8*, i8* } %half, i8* %first, 1
  ret { i8*, i8* } %whole
}

define void @lanes(<2 x i64> %v, i64 %x, i32 %i, <2 x i64>* %out) {
  %reversed = shufflevector <2 x i64> %v, <2 x i64> undef, <2 x i32> <i32 1, i32 0>
  store <2 x i64> %reversed, <2 x i64>* %out
  store <2 x i64> <i64 0, i64 7>, <2 x i64>* %out
  %somewhere = insertelement <2 x i64> %v, i64 %x, i32 %i
  %wide = bitcast <2 x i64> %v to i128
  call void (...) @sink(<2 x i64> %somewhere, i128 %wide)
  ret void
}

; Past the limit, one register stands for all elements.
define void @large([100 x i8*]* %p, i8* %x) {
  %all = load [100 x i8*], [100 x i8*]* %p
  %changed = insertvalue [100 x i8*] %all, i8* %x, 3
  store [100 x i8*] %changed, [100 x i8*]* %p
  ret void
}

define <2 x i64> @masked(i64* %p, <2 x i1> %mask) {
  %v = call <2 x i64> @llvm.masked.expandload.v2i64(i64* %p, <2 x i1> %mask, <2 x i64> undef)
  ret <2 x i64> %v
}
