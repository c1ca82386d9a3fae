@target = global i8 0
@elsewhere = external global [0 x i8*]
@optional = extern_weak global i8
@local = thread_local global i8* @target
@numbers = constant [4 x i64] [i64 0, i64 1, i64 2, i64 3]
@text = constant [3 x i8] c"hi\00"
@records = global [2 x { i64, i8* }] [{ i64, i8* } { i64 1, i8* @optional }, { i64, i8* } { i64 2, i8* inttoptr (i64 -1 to i8*) }]
@device = global i8* inttoptr (i64 65536 to i8*)
@tagged = global i64 add (i64 ptrtoint (i8* @target to i64), i64 1)
@relative = constant [2 x i32] [i32 0, i32 trunc (i64 sub (i64 ptrtoint (i8* @target to i64), i64 ptrtoint ([2 x i32]* @relative to i64)) to i32)]

@llvm.global_ctors = appending global [2 x { i32, void ()*, i8* }] [{ i32, void ()*, i8* } { i32 300, void ()* @third, i8* null }, { i32, void ()*, i8* } { i32 101, void ()* @first, i8* null }]
@llvm.global_dtors = appending global [2 x { i32, void ()*, i8* }] [{ i32, void ()*, i8* } { i32 101, void ()* @third, i8* null }, { i32, void ()*, i8* } { i32 300, void ()* @first, i8* null }]
@by_section = global void ()* @second, section ".init_array.200"

declare void @first()
declare void @second()
declare void @third()
