// Input for Duktape: objects, closures, coroutines, buffers, codecs and the collector.
function Shape(name) { this.name = name; }
Shape.prototype.toString = function () { return this.name + " of area " + this.area().toFixed(2); };
function Circle(radius) { Shape.call(this, "circle"); this.radius = radius; }
Circle.prototype = Object.create(Shape.prototype, {
    area: { value: function () { return Math.PI * Math.pow(this.radius, 2); } },
    width: { get: function () { return 2 * this.radius; }, set: function (width) { this.radius = width / 2; } }
});
var shapes = [5, 1, 4, 2, 3].map(function (radius) { return new Circle(radius); });
shapes[0].width = 1;
shapes.sort(function (a, b) { return a.area() - b.area(); }).splice(1, 2, new Circle(9));
print(shapes.reverse().join("; "), shapes[0] instanceof Shape, Object.keys(Object.freeze(shapes[1])));

var counts = {};
"the quick fox, the lazy dog and the fox's café".split(/[\s,]+/).forEach(function (word) {
    counts[word] = (counts[word] || 0) + 1;
});
for (var word in counts) if (counts[word] === 1 && word.length < 4) delete counts[word];
var text = JSON.stringify({ counts: counts, when: new Date(Date.UTC(2001, 1, 3)), list: [1.5e30, null] }, null, 2);
print(JSON.parse(text, function (key, value) { return typeof value === "number" ? -value : value; }).list);
print(text.replace(/"(\w+)":/g, function (all, key) { return key.toUpperCase() + " ="; }).trim().slice(0, 60));
print(/^(?:(a|b)+?)(?=c)\w{1,3}\1?$/im.exec("x\nABcd"), decodeURIComponent(encodeURIComponent("π & ü")));
print(Duktape.enc("jx", CBOR.decode(CBOR.encode(counts))), Duktape.enc("base64", text).length);

var bytes = new Uint8Array(32), view = new DataView(bytes.buffer, 8);
view.setFloat64(0, Math.E);
bytes.set(new TextEncoder().encode("€uro"), 20);
print(new TextDecoder().decode(bytes.subarray(20, 26)), Buffer.concat([new Buffer("ab"), new Buffer(2)]).length);

var squares = new Duktape.Thread(function (limit) {
    for (var i = 1; i < limit; i++) Duktape.Thread.yield(i * i);
    throw new RangeError("no more");
});
try {
    for (;;) print(Duktape.Thread.resume(squares, 4));
} catch (error) {
    print(error.stack);
} finally {
    print(eval("(function () { arguments[0] = 7; return arguments; })(1, 2)")[0]);
}

var logged = new Proxy({}, { get: function (target, key) { return "no " + String(key); }, has: Boolean });
with ({ scale: new Function("a", "b", "return a * b").bind(null, 3) }) print(scale(4), logged.colour, "x" in logged);
["null.x", "1 +* 2", "missing()", "new Array(-1)", "Symbol('s') + ''"].forEach(function (source) {
    try { eval(source); } catch (error) { print(error.name, Reflect.ownKeys(error).length); }
});

var finalised = 0;
function tree(depth) { return depth ? { left: tree(depth - 1), right: tree(depth - 1), tag: "d" + depth } : null; }
for (var round = 0; round < 20; round++) {
    var cycle = tree(7);
    cycle.left.parent = cycle;
    Duktape.fin(cycle, function () { finalised++; });
    switch (round % 8) { case 0: Duktape.gc(); break; case 1: Duktape.compact(cycle); continue; }
}
print(finalised, parseInt("ff", 16).toString(2), Date.parse("2001-02-03T04:05:06Z"));
