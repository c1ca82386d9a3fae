-- Input for Lua: calls nearly every library function, and every kind of callback from C.

local function try(f, ...) return select(2, pcall(f, ...)) end

-- Each function runs at least as far as its argument checks.
local unsafe = {exit = true, execute = true, popen = true, remove = true, rename = true, tmpname = true,
                debug = true, close = true, loadlib = true}
for _, library in ipairs {_G, coroutine, debug, io, math, os, package, string, table, utf8} do
  for name, f in pairs(library) do
    if type(f) == "function" and not unsafe[name] then try(f) end
  end
end

-- Strings and their iterators.
local text = ("word, "):rep(600) .. utf8.char(955, 8364)
for word in text:gmatch("%a+") do assert(word:upper():lower():reverse() == "drow") end
for _, code in utf8.codes(text) do assert(code > 0) end
assert(text:gsub("(%w+)", function(word) return #word end):find("4,", 1, true))
assert(string.unpack("<i4z", string.pack("<i4z", 7, "seven")) == 7)
assert(("%5.2f %q %s"):format(math.pi, "a\n", {}))
assert("7" + 1 == 8 and "7" - 1 == 6 and "7" * 2 == 14 and "7" / 2 == 3.5)
assert("7" // 2 == 3 and "7" % 2 == 1 and "2" ^ 2 == 4 and -"2" == -2)

-- Tables and metamethods.
local numbers = {}
for i = 1, 500 do table.insert(numbers, math.random(1000)) end
table.sort(numbers, function(x, y) return x > y end)
assert(#table.concat(table.move(numbers, 1, 10, 1, {}), ",") > 0)
local proxy = setmetatable({}, {__index = rawlen, __call = type, __concat = rawequal, __len = rawlen,
                                __pairs = function() return next, numbers end, __close = type})
do local closed <close> = proxy end
assert(proxy.x == 0 and proxy() == "table" and #proxy == 0 and not (proxy .. "x"))
for _ in pairs(proxy) do end

-- Chunks from strings, readers, dumps and files.
local pieces = {"return ", "1 + ", "2"}
assert(load(function() return table.remove(pieces, 1) end)() == 3)
assert(load(string.dump(function() return 4 end), "dumped", "b")() == 4)
assert(not load("return +"))
local path = os.tmpname()
local file = assert(io.open(path, "w"))
file:setvbuf("full")
file:write("return coroutine.isyieldable() and coroutine.yield(1) or ", 5, "\n"):flush()
assert(file:seek("set") == 0 and tostring(file))
file:close()
assert(dofile(path) == 5 and loadfile(path)() == 5)
for line in io.lines(path) do assert(#line > 0) end
do local input <close> = assert(io.open(path)); input:read(6, "l", "n", "a"); input:lines()() end
io.output(io.tmpfile())
io.close()
try(io.stdout.close, io.stdout)
try(io.popen, "true")

-- Modules.
package.preload.inline = function() return {} end
package.path = path
assert(require("inline") and require("from_file") == 5)
package.path = ""
try(require, "no.such.module")
try(package.loadlib, "", "*")

-- Coroutines, with yields across C functions, which resume through continuations.
local resume = coroutine.wrap(function()
  pcall(coroutine.yield)
  xpcall(function() coroutine.yield(); error("late") end, debug.traceback)
  dofile(path)
  for _ in pairs(setmetatable({}, {__pairs = function() coroutine.yield(); return next, {} end})) do end
  return "done"
end)
repeat until resume() == "done"
local suspended = coroutine.create(function() local held <close> = proxy; coroutine.yield() end)
coroutine.resume(suspended)
assert(coroutine.close(suspended))
assert(not coroutine.resume(coroutine.create(error), {}))
assert(not os.rename(path .. ".missing", path) and os.remove(path))

-- Hooks, warnings, finalisers and both collectors.
debug.sethook(function() debug.getinfo(2, "nSlf") end, "crl", 10)
math.max(1, 2)
debug.sethook()
warn("unheard")
warn("@on")
warn("in ", "two parts")
for _, mode in ipairs {"generational", "incremental"} do
  collectgarbage(mode)
  local weak = setmetatable({}, {__mode = "kv"})
  for i = 1, 5000 do weak[{}] = setmetatable({}, {__gc = i == 1 and error or type}) end
  collectgarbage()
end
local function overflow() return 1 + overflow() end
assert(try(overflow):find("overflow"))
os.exit(true, true)
