package degree

import (
	"bytes"
	"encoding/binary"
	"hash/maphash"
	"math/bits"
	"slices"

	"github.com/nxpipe/nxpipe/internal/extsort"
	"github.com/nxpipe/nxpipe/internal/job"
	"github.com/nxpipe/nxpipe/internal/mem"
	"github.com/nxpipe/nxpipe/internal/task"
	"github.com/nxpipe/nxpipe/internal/vector"
)

// An entry is a string's number (4 bytes), length (4) and degree (2), then the
// string. Entries lie in chunks, at multiples of 4 bytes, so a reference to one
// fits in 32 bits.
const (
	entryHead  = 10
	chunkBytes = 2 * mem.MiB
	chunkRefs  = chunkBytes / 4
	maxChunks  = 1<<32/chunkRefs - 1
	// bytesPerText is the most that a string needs besides its entry: for slots
	// while they grow, or later for sorting.
	bytesPerText = 48
	group        = 32 // ids prefetched at a time
)

// texts is the dictionary for strings: a linear-probing table, at most half
// full, whose slots hold 32 bits of hash above a reference plus one.
type texts struct {
	env              *job.Env
	arena, slotArena *mem.Arena
	memory           int64
	slots            []uint64
	shift            uint // takes a hash to its home slot
	chunks           [][]byte
	count            int
	seed             maphash.Seed
	hashes           [pieceIDs]uint64
}

func newTexts(env *job.Env, memory int64) *texts {
	return &texts{env: env, arena: env.Budget.Arena(), slotArena: env.Budget.Arena(), memory: memory, seed: maphash.MakeSeed()}
}

func (t *texts) entry(ref uint32) []byte { return t.chunks[ref/chunkRefs][ref%chunkRefs*4:] }

func textOf(entry []byte) []byte { return entry[entryHead:][:binary.LittleEndian.Uint32(entry[4:])] }

func (t *texts) fits(p piece) bool {
	count := int64(t.count + len(p.ends))
	chunks := int64(len(t.chunks))
	if size := int(p.ends[len(p.ends)-1]-p.start) + len(p.ends)*(entryHead+3); size > chunkBytes-len(t.chunks[chunks-1]) {
		chunks += int64(size)/(chunkBytes/2) + 1
	}
	return chunks <= maxChunks && count < 1<<30 && chunks*chunkBytes+count*bytesPerText <= t.memory &&
		count*bytesPerText <= t.env.Limit(t.memory)
}

func (t *texts) grow(needed int) {
	width := bits.Len(uint(needed - 1))
	t.shift = uint(64 - width)
	t.slots = renew(t.env, &t.slotArena, 1<<width, func(slots []uint64) {
		for _, slot := range t.slots {
			if slot == 0 {
				continue
			}
			i := slot >> t.shift
			for slots[i] != 0 {
				i = (i + 1) & uint64(len(slots)-1)
			}
			slots[i] = slot
		}
	})
}

func (t *texts) intern(p piece, numbers []uint32, areEdges bool) bool {
	if t.count > 0 && !t.fits(p) {
		return false
	}
	if needed := 2 * (t.count + len(numbers)); needed > len(t.slots) {
		t.grow(needed)
	}
	// Each group of ids goes through three steps, a group apart, so that what a
	// step reads has been on its way since the step before.
	for at := 0; at < len(numbers)+2*group; at += group {
		t.hash(p, at, min(at+group, len(numbers)))
		t.probe(max(0, at-group), min(at, len(numbers)))
		for i := max(0, at-2*group); i < min(at-group, len(numbers)); i++ {
			entry := t.find(p.id(i), t.hashes[i])
			if areEdges && i%2 == 0 {
				binary.LittleEndian.PutUint16(entry[8:], bump(binary.LittleEndian.Uint16(entry[8:])))
			}
			numbers[i] = binary.LittleEndian.Uint32(entry)
		}
	}
	return true
}

// hash hashes the ids from lo up to hi, and prefetches their home slots.
func (t *texts) hash(p piece, lo, hi int) {
	var homes [group]uint32
	for i := lo; i < hi; i++ {
		t.hashes[i] = maphash.Bytes(t.seed, p.id(i))
		homes[i-lo] = uint32(t.hashes[i] >> t.shift)
	}
	vector.Prefetch(t.slots, homes[:max(0, hi-lo)], 1)
}

// probe prefetches the entries that the ids from lo up to hi most likely have.
func (t *texts) probe(lo, hi int) {
	places := make([]*byte, 0, 2*group)
	for _, hash := range t.hashes[min(lo, hi):hi] {
		if slot := t.slots[t.match(hash, hash>>t.shift)]; slot != 0 {
			places = t.locate(places, uint32(slot)-1)
		}
	}
	vector.PrefetchEach(places)
}

// locate appends the start of an entry and a place near the end of a short one.
func (t *texts) locate(places []*byte, ref uint32) []*byte {
	entry := t.entry(ref)
	return append(places, &entry[0], &entry[min(len(entry)-1, 31)])
}

// match returns the first slot from i on that is empty or has the hash.
func (t *texts) match(hash, i uint64) uint64 {
	for mask := uint64(len(t.slots) - 1); ; i++ {
		if slot := t.slots[i&mask]; slot>>32 == hash>>32 || slot == 0 {
			return i & mask
		}
	}
}

// eachEntry visits the entries that recs refer to, which it prefetches.
func (t *texts) eachEntry(recs [][2]uint64, visit func(i int, entry []byte)) {
	for i, rec := range recs {
		if i%group == 0 {
			places := make([]*byte, 0, 2*group)
			for _, later := range recs[min(i+group, len(recs)):min(i+2*group, len(recs))] {
				places = t.locate(places, uint32(later[1]))
			}
			vector.PrefetchEach(places)
		}
		visit(i, t.entry(uint32(rec[1])))
	}
}

// find returns the entry of a string, which it adds if need be.
func (t *texts) find(text []byte, hash uint64) []byte {
	for i := hash >> t.shift; ; i++ {
		if i = t.match(hash, i); t.slots[i] == 0 {
			t.slots[i] = hash>>32<<32 | uint64(t.add(text)+1)
		}
		if entry := t.entry(uint32(t.slots[i]) - 1); bytes.Equal(textOf(entry), text) {
			return entry
		}
	}
}

func (t *texts) add(text []byte) (ref uint32) {
	size, last := (entryHead+len(text)+3)&^3, len(t.chunks)-1
	if last < 0 || len(t.chunks[last])+size > chunkBytes {
		t.chunks, last = append(t.chunks, mem.Make[byte](t.arena, chunkBytes)[:0]), last+1
		task.Check(t.arena.Err())
	}
	at := len(t.chunks[last])
	t.chunks[last] = t.chunks[last][:at+size]
	entry := t.chunks[last][at:]
	binary.LittleEndian.PutUint32(entry, uint32(t.count))
	binary.LittleEndian.PutUint32(entry[4:], uint32(len(text)))
	copy(entry[entryHead:], text)
	t.count++
	return uint32(last*chunkRefs + at/4)
}

func (t *texts) sorted(_ uint64, visit func(key, uint32, uint16)) {
	t.slotArena.Close()
	recs, spare := mem.Make[[2]uint64](t.arena, t.count), mem.Make[[2]uint64](t.arena, t.count)
	task.Check(t.arena.Err())
	recs = recs[:0]
	for c, chunk := range t.chunks {
		for at := 0; at < len(chunk); at += (entryHead + len(textOf(chunk[at:])) + 3) &^ 3 {
			recs = append(recs, [2]uint64{0, uint64(c*chunkRefs + at/4)})
		}
	}
	t.sort(recs, spare, 0)
	var id key
	t.eachEntry(recs, func(_ int, entry []byte) {
		id.setText(textOf(entry))
		visit(id, binary.LittleEndian.Uint32(entry), binary.LittleEndian.Uint16(entry[8:]))
	})
}

// sort orders references to distinct strings that share their first depth
// bytes, by the next seven and how many of those there are, and so on.
func (t *texts) sort(recs, spare [][2]uint64, depth int) {
	rest := func(rec [2]uint64) []byte { return textOf(t.entry(uint32(rec[1])))[depth:] }
	if len(recs) < 16 || depth > 256 {
		slices.SortFunc(recs, func(a, b [2]uint64) int { return bytes.Compare(rest(a), rest(b)) })
		return
	}
	t.eachEntry(recs, func(i int, entry []byte) {
		text := textOf(entry)[depth:]
		recs[i][0] = leadingWord(text)&^0xff | uint64(min(len(text), 7))
	})
	extsort.Radix(recs, spare)
	for start, end := 0, 1; start < len(recs); start, end = end, end+1 {
		for end < len(recs) && recs[end][0] == recs[start][0] {
			end++
		}
		if end-start > 1 {
			t.sort(recs[start:end], spare, depth+7)
		}
	}
}

func (t *texts) close() {
	t.arena.Close()
	t.slotArena.Close()
}
