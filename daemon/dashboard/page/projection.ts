import type { Position } from '../model.js'
import type { Ground } from './layout.js'

const MARGIN_PX = { x: 40, y: 32 }

/** Fits the ground into a picture, with north up. */
export class Projection {
  readonly pixelsAMetre: number
  private readonly centre: Position

  constructor(
    { min, max, rangeM }: Ground,
    private readonly size: Position,
  ) {
    this.centre = { x: (min.x + max.x) / 2, y: (min.y + max.y) / 2 }
    // Even a chain gets room in which to drag a node out of range.
    const fit = (axis: keyof Position): number =>
      Math.max(1, size[axis] - 2 * MARGIN_PX[axis]) / Math.max(max[axis] - min[axis], 1.5 * rangeM)
    this.pixelsAMetre = Math.min(fit('x'), fit('y'))
  }

  toPixels({ x, y }: Position): Position {
    const { size, centre, pixelsAMetre } = this
    return { x: size.x / 2 + (x - centre.x) * pixelsAMetre, y: size.y / 2 - (y - centre.y) * pixelsAMetre }
  }

  /** A point outside the picture counts as on its edge, so that no node is lost. */
  toGround(pixels: Position): Position {
    const { size, centre, pixelsAMetre } = this
    const fromCentre = (axis: keyof Position): number =>
      (Math.min(size[axis] - 12, Math.max(12, pixels[axis])) - size[axis] / 2) / pixelsAMetre
    return { x: centre.x + fromCentre('x'), y: centre.y - fromCentre('y') }
  }
}
