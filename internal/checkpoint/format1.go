package checkpoint

// readFormat1 reads what follows the list's 8 bytes in format 1:
//
//	flags     1 byte    1: backward, 2: done
//	size      uvarint   the PageSize option, 0 for the default
//	start     string    each string is a uvarint length and the bytes; see Secrets
//	cursor    string
//	memo      string
//	previous  8 bytes   the Signature of the page before cursor; 0 inside a page
//	count     uvarint   the Prefix of the page at cursor that was delivered
//	digest    8 bytes
//
// Numbers of fixed width are big-endian.
func readFormat1(r *fields) Progress {
	const backward, done = 1, 2
	flags := r.bytes(1)[0]
	p := Progress{Backward: flags&backward != 0, Done: flags&done != 0, Size: r.uvarint()}
	p.Start, p.At.Cursor, p.At.Memo = r.shown(), r.shown(), r.shown()
	p.Counts.Previous = r.uint64()
	p.Prefix = Prefix{Count: r.uvarint(), Digest: r.uint64()}
	if p.Prefix.Count > 0 {
		p.Approach = Again
	}
	p.Counts.Partial = p.Begun() || p.Start != "" // format 1 does not count items
	if flags > backward|done || len(r.data) > 0 {
		r.err = errDamaged
	}
	return p
}
