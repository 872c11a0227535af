// The package has no types. This is the part of it that is used.
declare module 'jstat' {
  const jStat: { studentt: { inv(probability: number, degrees: number): number } }
  export default jStat
}
