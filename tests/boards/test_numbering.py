from stream_rank.boards.numbering import Numbering


def test_a_reader_that_builds_the_index_late_loses_no_name():
    class Overtaken(list):
        """Adds a name just after it is first read, as another thread might."""

        was_read = False

        def __iter__(self):
            seen = self[:]
            if not self.was_read:
                self.was_read = True
                numbering.of("Cy")
            return iter(seen)

    numbering = Numbering(Overtaken(["Ada", "Bo"]))
    assert numbering.index == {"Ada": 0, "Bo": 1, "Cy": 2}
    assert numbering.of("Cy") == 2
    assert numbering.names == ["Ada", "Bo", "Cy"]
