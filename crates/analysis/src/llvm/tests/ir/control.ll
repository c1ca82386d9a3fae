@a = global i8 0
@b = global i8 0

declare i32 @_setjmp(i8*) returns_twice
declare i8* @work(i8*)
declare i32 @personality(...)

; The slot stays in memory, and only calls after `setjmp` may land.
define i8* @jumps(i8* %buffer) {
  %slot = alloca i8*
  call i8* @work(i8* null)
  store i8* @a, i8** %slot
  call i32 @_setjmp(i8* %buffer)
  %seen = load i8*, i8** %slot
  store i8* @b, i8** %slot
  call i8* @work(i8* %seen)
  ret i8* %seen
}

; The landing's copy comes before the call, and the result's after it.
define i8* @invokes(i8* %p) personality i32 (...)* @personality {
entry:
  %result = invoke i8* @work(i8* %p) to label %done unwind label %pad
pad:
  %held = phi i8* [ %p, %entry ]
  %exception = landingpad { i8*, i32 } cleanup
  call i8* @work(i8* %held)
  resume { i8*, i32 } %exception
done:
  %returned = phi i8* [ %result, %entry ]
  ret i8* %returned
}

; The slot is promoted despite `optnone`, and the loop, which touches no pointer, vanishes.
define i8* @promoted(i1 %c) noinline optnone {
entry:
  %slot = alloca i8*
  store i8* @a, i8** %slot
  br label %loop
loop:
  br i1 %c, label %loop, label %test
test:
  br i1 %c, label %change, label %done
change:
  store i8* @b, i8** %slot
  br label %done
dead:
  store i8* null, i8** %slot
  br label %done
done:
  %value = load i8*, i8** %slot
  ret i8* %value
}
