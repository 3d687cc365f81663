package generate

import "math/bits"

// Coordinates have this many bits, so that the predicates are exact in 128.
const coordinateBits = 30

type point struct{ x, y int32 }

// onZCurve returns the point at a position on the Z-order curve.
func onZCurve(position uint64) point { return point{evenBits(position), evenBits(position >> 1)} }

func evenBits(x uint64) int32 {
	x &= 0x5555555555555555
	x = (x | x>>1) & 0x3333333333333333
	x = (x | x>>2) & 0x0F0F0F0F0F0F0F0F
	x = (x | x>>4) & 0x00FF00FF00FF00FF
	x = (x | x>>8) & 0x0000FFFF0000FFFF
	return int32(x | x>>16)
}

type vector struct{ x, y int64 }

func (p point) to(q point) vector { return vector{int64(q.x - p.x), int64(q.y - p.y)} }

func (u vector) cross(v vector) int64 { return u.x*v.y - u.y*v.x }
func (u vector) dot(v vector) int64   { return u.x*v.x + u.y*v.y }

// side is positive where p is left of the line from a to b, and zero where it is on it.
func side(a, b, p point) int64 { return p.to(a).cross(p.to(b)) }

// inCircle reports whether p is strictly inside the circle through a, b and c,
// which turn anticlockwise.
func inCircle(a, b, c, p point) bool {
	u, v, w := p.to(a), p.to(b), p.to(c)
	sum := int128{}.addProduct(u.dot(u), v.cross(w)).addProduct(v.dot(v), w.cross(u)).addProduct(w.dot(w), u.cross(v))
	return int64(sum.high) >= 0 && sum != int128{}
}

type int128 struct{ high, low uint64 }

// addProduct returns s + a*b, for an a that is not negative.
func (s int128) addProduct(a, b int64) int128 {
	high, low := bits.Mul64(uint64(a), uint64(b))
	high -= uint64(a & (b >> 63))
	low, carry := bits.Add64(s.low, low, 0)
	return int128{s.high + high + carry, low}
}
