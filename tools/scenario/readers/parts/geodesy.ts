import type { Point } from '../../track.js'

/** WGS 84. */
const [RADIUS_M, ECCENTRICITY_SQUARED] = [6_378_137, 6.69437999014e-3]
const RADIANS = Math.PI / 180

function fromCentre({ x: longitude, y: latitude, z: height }: Point): Point {
  const [sin, cos] = [Math.sin(latitude * RADIANS), Math.cos(latitude * RADIANS)]
  const normalM = RADIUS_M / Math.sqrt(1 - ECCENTRICITY_SQUARED * sin * sin)
  return {
    x: (normalM + height) * cos * Math.cos(longitude * RADIANS),
    y: (normalM + height) * cos * Math.sin(longitude * RADIANS),
    z: (normalM * (1 - ECCENTRICITY_SQUARED) + height) * sin,
  }
}

/** From longitude, latitude and height to metres east, north and up of a place. Every distance stays true. */
export function metresFrom(longitude: number, latitude: number): (degrees: Point) => Point {
  const origin = fromCentre({ x: longitude, y: latitude, z: 0 })
  const [sinLon, cosLon] = [Math.sin(longitude * RADIANS), Math.cos(longitude * RADIANS)]
  const [sinLat, cosLat] = [Math.sin(latitude * RADIANS), Math.cos(latitude * RADIANS)]
  return (degrees) => {
    const point = fromCentre(degrees)
    const [x, y, z] = [point.x - origin.x, point.y - origin.y, point.z - origin.z]
    const outward = cosLon * x + sinLon * y
    return { x: cosLon * y - sinLon * x, y: cosLat * z - sinLat * outward, z: cosLat * outward + sinLat * z }
  }
}
