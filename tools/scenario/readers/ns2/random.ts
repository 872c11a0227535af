import { type Random, seededRandom } from '../../../../src/base/random.js'
import { integerOf, isUnknown, numberOf, textOf } from '../../tcl/values.js'
import { NsObject } from './objects.js'

const LARGEST = 2 ** 31 - 1
/** Apart from the streams that a run's seed gives. */
const OWN_SEEDS = 2 ** 28

const real = (word: string | undefined, fallback: number): number =>
  word === undefined ? fallback : Number(numberOf(word))

/** An `RNG`. Its numbers are not ns-2's. They follow the run's seed, unless the script gives it one. */
export class Generator extends NsObject {
  private seeded: Random | undefined
  private streams = 0
  private seed: number | undefined

  override call(verb: string, args: string[]): string | undefined {
    const [a, b] = args
    const draw = this.seeded ?? this.script.random
    this.script.drawsLikeNs2 = true
    if (verb === 'seed' || verb === 'next-substream') return this.reseed(args.at(-1))
    if (args.some(isUnknown)) return args.join()
    if (verb === 'next-random') return String(Math.floor(draw() * LARGEST))
    if (verb === 'integer') return String(Math.floor(draw() * Math.abs(Number(integerOf(a ?? '')))))
    if (verb === 'uniform') return textOf(real(a, 0) + (real(b, 1) - real(a, 0)) * draw())
    if (verb === 'exponential') return textOf(-real(a, 1) * Math.log(1 - draw()))
    if (verb !== 'normal') return super.call(verb, args)
    return textOf(real(a, 0) + real(b, 1) * Math.sqrt(-2 * Math.log(1 - draw())) * Math.cos(2 * Math.PI * draw()))
  }

  /** A seed of 0, or one from the clock, asks for any numbers. */
  private reseed(word: string | undefined): string {
    if (word === undefined) this.streams++
    else [this.seed, this.streams] = [(isUnknown(word) ? 0 : parseInt(word)) || undefined, 0]
    this.seeded = this.seed === undefined ? undefined : seededRandom(this.seed, OWN_SEEDS + this.streams)
    return ''
  }
}

const PARAMETERS: Record<string, string[] | undefined> = {
  'randomvariable/uniform': ['min_', 'max_'],
  'randomvariable/exponential': ['avg_'],
  'randomvariable/normal': ['avg_', 'std_'],
}

export class RandomVariable extends NsObject {
  private generator = this.script.defaultGenerator

  override call(verb: string, args: string[]): string | undefined {
    if (verb === 'use-rng') {
      this.generator = this.script.find(args[0] ?? '', Generator, 'an RNG')
      return ''
    }
    if (verb !== 'value') return super.call(verb, args)
    if (this.type === 'randomvariable/constant') return textOf(real(this.read('val_'), 1))
    const parameters = PARAMETERS[this.type]?.map((name) => this.read(name))
    return parameters && this.generator.call(this.type.replace(/.*\//, ''), parameters)
  }
}
