/* Input for bc, after its mathematics library: functions, arrays, bases, printing and errors. */
define factorial(n) { if (n < 2) return 1; return n * factorial(n - 1); }
define sum(values[], n) { auto i, total; for (i = 0; i < n; i++) total += values[i]; return total; }
define void fill(*values[], n) { while (n--) { if (n % 7 == 3) continue; values[n] = n ^ 2; } }

fill(squares[], 100)
sum(squares[], 100)
factorial(60)
scale = 40
sqrt(2); 4 * a(1); e(1); l(10); s(1) ^ 2 + c(1) ^ 2; j(2, 3)
length(last); scale(1 / 3)
obase = 2; 10.625
obase = 16; -255.5
obase = 1000; 123456789.123456
obase = 10; ibase = 16; FF.8; ibase = A
print "tab\t", 7 % 3, " and ", (1 < 2 && !0) || 0, "\n"
"plain text
"
1 / 0
sqrt(-1)
missing(1)
1 +* 2
limits
warranty
