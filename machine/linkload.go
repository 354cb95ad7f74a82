package machine

// LinkLoad returns, between windows, the time for which each link has been busy.
// Counting begins with the first call. Later windows update the slice, but under
// network.sampling it is an estimate, which only a call renews.
func (e *Engine[P]) LinkLoad() []Time {
	e.fabric.RecordLoad()
	return e.fabric.Load()
}
