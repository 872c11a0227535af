import { execFileSync } from 'node:child_process'
import fc from 'fast-check'
import t from 'tap'
import { CONTROL } from '#tools/scenario/tcl/control.js'
import { TclError } from '#tools/scenario/tcl/errors.js'
import { Interpreter } from '#tools/scenario/tcl/interpreter.js'
import { LISTS } from '#tools/scenario/tcl/lists.js'
import { STRINGS } from '#tools/scenario/tcl/strings.js'
import { listOf, parseList } from '#tools/scenario/tcl/values.js'
import { lacks } from '../../support/cli.js'

function ours(script) {
  try {
    return new Interpreter(CONTROL, LISTS, STRINGS).runFile(script, 'test')
  } catch (error) {
    if (error instanceof TclError) return 'an error'
    throw error
  }
}

/** Each script runs in an interpreter of its own. */
function theirs(scripts) {
  const lines = scripts.map((script) => `try1 ${Buffer.from(script).toString('hex')}`)
  const prelude = `proc try1 {hex} {
    set i [interp create -safe]
    if {[catch {$i eval [binary format H* $hex]} result]} {set result "an error"}
    interp delete $i
    puts [binary encode hex $result]
  }`
  const output = execFileSync('tclsh', { input: [prelude, ...lines].join('\n'), encoding: 'utf8' })
  return output.split('\n', scripts.length).map((hex) => Buffer.from(hex, 'hex').toString())
}

const SCRIPTS = String.raw`
set a 1; set b(1,x) 2; set c "$a$b($a,x)${'$'}{a}[set a]\t\x41\$a $ $a.5"
set a {x {y z} \} $a [b]}; set a
set i 2; set n(2) 7; set m(7) ok; set m($n($i))
set a "[set b "q;r"]"; list $a ] a#b
set a "x"y
set a {x}y
set a [list 1 2
set a(1) 1; set a 2
set a 1; set a(1) 2
expr 7/2 + -7/2 + 7%-2 + 2**3**2
list [expr 7/2.] [expr 1e3] [expr 1e21] [expr 1/3.0] [expr 1e-7] [expr 010+0x10] [expr -2**2] [expr 1.0/0]
list [expr int(-3.7)] [expr round(-2.5)] [expr round(2.5)] [expr ceil(2.1)] [expr double(3)/2] [expr abs(-4)] [expr pow(2,3)]
list [expr max(1,2.5)] [expr min(1,2.5)] [expr fmod(7,4)] [expr hypot(3,4)] [expr 1<<40] [expr ~5&0xff|256^1]
set a 1+2; list [expr $a*3] [catch {expr {$a*3}}]
set p AODV; list [expr {$p == "AODV"}] [expr {$p ne {DSR}}] [expr {"1.0" == 1}] [expr {"a" < "b"}] [expr {$p in {DSR AODV}}]
set p AODV; expr $p == AODV
list [expr {0 && [error no]}] [expr {1 || [error no]}] [expr {1 ? 2 : [error no]}] [expr {!yes}] [expr {1 ? 0 ? 3 : 4 : 5}]
expr 08
expr sqrt(-1)
expr srand(42); list [expr rand()] [expr int(rand()*500)]
expr srand(0)
set s 0; for {set i 0} {$i < 9} {incr i} {if {$i == 2} continue elseif {$i > 5} then break else {incr s $i}}; set s
set s 0; for {set i 0} {$i < 9} {incr i} {if {$i == 2} {continue} elseif {$i > 5} then {break} else {incr s $i}}; set s
set i 0; while {[incr i] < 5} {append s $i,}; set s
foreach {a b} {1 2 3} c {x y z} {lappend r $a $b $c}; set r
foreach v {a b c d} {switch $v {a - b {lappend r 1} c {lappend r 2} default {lappend r 3}}}; set r
switch -glob -- AODV D* {set r 1} {[A-C]?D*} {set r 2}
proc f {a {b 2} args} {return "$a $b <$args>"}; list [f 1] [f 1 3 4 {5 6}] [catch f]
proc f {n} {expr {$n < 2 ? 1 : $n * [f [expr $n-1]]}}; f 25
set g 1; proc f {} {global g h; incr g; set h(0) $::g}; f; list $g $h(0)
set g 1; proc f {} {set g}; f
proc f {name} {upvar $name a; set a(k) 1; uplevel {set z 3}; upvar #0 w w; set w 4}; f arr; list $arr(k) $z $w
array set a {x 1 y 2}; unset a(x); list [array size a] [array get a] [info exists a(x)] [info exists a] [array names a y*]
list [catch {error oops}] [catch {return 1}] [catch break] [catch {set x 5} m] $m
set c {set x}; eval $c [list "a b"]; subst {$x [expr 1+1]}
list a {} {b c} "d\"" {$e} {*}{f g}
set l {a {b c} "d e" f\ g}; list [llength $l] [lindex $l 1 0] [lindex $l end-1] [lindex $l 9] [lrange $l 1 end]
set l {1 2 3}; list [linsert $l end x] [linsert $l 1 y] [lreplace $l 0 1 z] [lreverse $l] [lsearch $l 3] [lrepeat 2 a b]
list [lsort -integer {10 9 1}] [lsort -decreasing {a c b}] [lsort -index 1 -real {{a 2.5} {b 1}}] [lsort -unique {b a b}]
set l {{1 2} {3 4}}; lset l 1 0 x; list $l [lassign {1 2 3} a b] $a $b [concat {a b} { c } {}]
list [split a,b,,c ,] [split "a b"] [split abc ""] [join {a {b c}} -]
format "%d %5.2f %-4s| %05d %x %e %g %g %.0f %.1f %+d%%" 3 2.345 ab -42 255 12345.678 0.00001234 100.0 2.5 0.25 7
format %d 1.5
list [scan "3 4.5 x" "%d %f %s" a b c] $a $b $c [scan 1,2 %d,%d]
list [string range -nn 1 end] [string index abc end] [string length abc] [string compare a b] [string equal -nocase a A]
list [string first b abcb] [string last b abcb] [string toupper a] [string trim " a "] [string trimleft 007 0] [string map {a 1 bb 2} abb]
list [string match *.tcl a.tcl] [string match a?c ac] [string is integer 1.5] [string is double 1.5] [string repeat ab 2]
`
  .trim()
  .split('\n')
  .concat([
    'set a 1\n# a comment goes on \\\nset a 2\nset a',
    'list a\\\n   b \\\n\nlist c\\\n#d',
    'if {1}\n{set a 1}',
    'set l {a \\\n b}; llength $l',
    'if {1 &&\n 2 > \\\n 1} {set a 1} ;# so',
  ])

t.test('the interpreter agrees with tclsh', { skip: lacks('tclsh') }, async (t) => {
  const expected = theirs(SCRIPTS)
  // A list can be quoted in more than one way.
  const plain = (result) => result.replace(/[{}\\]/g, '')
  SCRIPTS.forEach((script, index) => t.equal(plain(ours(script)), plain(expected[index]), script))

  const { expression } = fc.letrec((tie) => ({
    expression: fc.oneof(
      { maxDepth: 4 },
      fc.constantFrom('0', '1', '2', '7', '250', '0.5', '3.0', '1e2'),
      fc
        .tuple(tie('expression'), fc.constantFrom(...'+ - * / % < >= == && || &'.split(' ')), tie('expression'))
        .map((all) => all.join(' ')),
      fc
        .tuple(fc.constantFrom('', '-', '!', 'int', 'round', 'abs', 'double'), tie('expression'))
        .map(([name, inner]) => `${name}(${inner})`),
    ),
  }))
  const sums = fc.sample(expression, { seed: 1, numRuns: 300 }).map((text) => `expr {${text}}`)
  const answers = theirs(sums)
  t.same(
    sums.filter((script, index) => ours(script) !== answers[index]),
    [],
  )
})

t.test('any words make a list that gives them back, and a command that is given them', async (t) => {
  const word = fc.string({ unit: fc.constantFrom(...'ab {}[]$";\\\n\t#') })
  const holds = (words) =>
    JSON.stringify([parseList(listOf(words)), parseList(ours(`list ${listOf(words)}`))]) ===
    JSON.stringify([words, words])
  t.doesNotThrow(() => fc.assert(fc.property(fc.array(word), holds), { seed: 1, numRuns: 300 }))
})
