%big = type { i8*, i8*, i8* }

@other_name = alias void (%big*), void (%big*)* @by_value
@chosen = ifunc i8* (i8*), i8* (i8*)* ()* @resolver

declare void @llvm.va_start(i8*)
declare void @llvm.memset.p0i8.i64(i8*, i8, i64, i1)
declare void @llvm.memcpy.p0i8.p0i8.i64(i8*, i8*, i64, i1)
declare i8* (i8*)* @pick()

define i8* (i8*)* @resolver() {
  %f = call i8* (i8*)* @pick()
  ret i8* (i8*)* %f
}

define void @by_value(%big* byval(%big) %copy) {
  ret void
}

define i8* @variadic(i32 %count, ...) {
  %list = alloca i8, i32 24
  call void @llvm.va_start(i8* %list)
  %next = va_arg i8* %list, i8*
  ret i8* %next
}

define void @caller(%big* %b, i8* %p, i64 %n) {
  call void @other_name(%big* byval(%big) %b)
  call i8* (i32, ...) @variadic(i32 1, %big* byval(%big) %b)
  call void bitcast (void (%big*)* @by_value to void (i64)*)(i64 %n)
  call void @llvm.memset.p0i8.i64(i8* %p, i8 0, i64 16, i1 false)
  call void @llvm.memset.p0i8.i64(i8* %p, i8 1, i64 %n, i1 false)
  call void @llvm.memcpy.p0i8.p0i8.i64(i8* %p, i8* %p, i64 %n, i1 false)
  ret void
}

define i8* @barrier(i8* %p) {
  call void asm sideeffect "", "~{memory}"()
  %same = call i8* asm "", "=r,0"(i8* %p)
  ret i8* %same
}

define i8* @assembly(i8* %p) {
  %q = call i8* asm "mov $1, $0", "=r,r"(i8* %p)
  ret i8* %q
}
