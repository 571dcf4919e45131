"""The bytes of small workbooks, written without GDAL."""

import io
import struct
import zipfile


def xlsx(**sheets):
    def cell(value, reference):
        if isinstance(value, str):
            return f'<c r="{reference}" t="inlineStr"><is><t>{value.replace("<", "&lt;")}</t></is></c>'
        return "" if value is None else f'<c r="{reference}"><v>{value:.17g}</v></c>'

    def row(number, values):
        return f'<row r="{number}">{"".join(cell(v, f"{c}{number}") for c, v in zip("ABCDEFGHIJKL", values))}</row>'

    office = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"
    listed = "".join(f'<sheet name="{name}" sheetId="1" r:id="{name}"/>' for name in sheets)
    links = "".join(f'<Relationship Id="{n}" Type="{office}/worksheet" Target="worksheets/{n}.xml"/>' for n in sheets)
    members = {
        "[Content_Types].xml": f'<Types><Override ContentType="{kind}"/></Types>',
        "xl/workbook.xml": f'<workbook xmlns:r="{office}"><sheets>{listed}</sheets></workbook>',
        "xl/_rels/workbook.xml.rels": f"<Relationships>{links}</Relationships>",
    }
    for name, rows in sheets.items():
        body = "".join(row(number, values) for number, values in enumerate(rows, 1) if values)
        members[f"xl/worksheets/{name}.xml"] = f"<worksheet><sheetData>{body}</sheetData></worksheet>"
    return zipped(members)


def ods(**sheets):
    def cell(value):
        if isinstance(value, str):
            text = f"<text:p>{value.replace('<', '&lt;')}</text:p>"
            return f'<table:table-cell office:value-type="string">{text}</table:table-cell>'
        typed = "" if value is None else f' office:value-type="float" office:value="{value}"'
        return f"<table:table-cell{typed}/>"

    def table(name, rows):
        body = "".join(f"<table:table-row>{''.join(map(cell, row or [None]))}</table:table-row>" for row in rows)
        return f'<table:table table:name="{name}">{body}</table:table>'

    tables = "".join(table(name, rows) for name, rows in sheets.items())
    body = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "content.xml": f"<office:document-content>{body}</office:document-content>",
        }
    )


def xls(**sheets):
    """BIFF8 records, as the one stream of a compound file with sectors of 512 bytes."""

    def record(kind, body=b""):
        return struct.pack("<HH", kind, len(body)) + body

    def opened(kind):
        return record(0x809, struct.pack("<HHHHII", 0x600, kind, 0, 1997, 0, 0))

    def text(value, length):
        return struct.pack(f"<{length}B", len(value), 1) + value.encode("utf-16-le")

    texts = list({cell: None for rows in sheets.values() for row in rows for cell in row if isinstance(cell, str)})

    def cell(row, column, value):
        if isinstance(value, str):
            return record(0xFD, struct.pack("<HHHI", row, column, 0, texts.index(value)))
        return b"" if value is None else record(0x203, struct.pack("<HHHd", row, column, 0, value))

    def sheet(rows):
        size = record(0x200, struct.pack("<IIHHH", 0, len(rows), 0, max(map(len, rows)), 0))
        cells = (cell(r, c, value) for r, row in enumerate(rows) for c, value in enumerate(row))
        return opened(0x10) + size + b"".join(cells) + record(0x0A)

    def start(offsets):
        listed = (record(0x85, struct.pack("<IH", at, 0) + text(name, "B")) for name, at in zip(sheets, offsets))
        shared = struct.pack("<II", len(texts), len(texts)) + b"".join(text(each, "H") for each in texts)
        page = record(0x42, struct.pack("<H", 1200))
        return opened(5) + page + record(0xE0, bytes(20)) + b"".join(listed) + record(0xFC, shared) + record(0x0A)

    bodies = [sheet(rows) for rows in sheets.values()]
    offsets = [len(start([0] * len(bodies))) + sum(map(len, bodies[:count])) for count in range(len(bodies))]
    stream = start(offsets) + b"".join(bodies)
    count = max(8, len(stream) // 512 + 1)

    def entry(name, kind, child, first, size):
        label = (name + "\0").encode("utf-16-le")
        return struct.pack("<64sHBBiii36xiQ", label, len(label), kind, 1, -1, -1, child, first, size)

    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(16)
    header += struct.pack("<5H10x9i", 0x3E, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, -2, 0, -2, 0, 0)
    chain = struct.pack(f"<{count + 2}i", -3, -2, *range(3, count + 2), -2)
    folder = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, 512 * count)
    parts = header.ljust(512, b"\xff"), chain.ljust(512, b"\xff"), folder.ljust(512, b"\0")
    return b"".join(parts) + stream.ljust(512 * count, b"\0")


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return stream.getvalue()
