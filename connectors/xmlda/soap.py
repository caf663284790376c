"""XML-DA's messages in their SOAP 1.1 envelope."""

from xml.etree.ElementTree import Element, ParseError, SubElement, tostring

from defusedxml.ElementTree import fromstring

from connectors.channel import LinkError

NAMESPACE = "http://opcfoundation.org/webservices/XMLDA/1.0/"
MAX_BYTES = 4 * 2**20
CONTENT_TYPE = "text/xml; charset=utf-8"

_PREFIXES = {
    "xmlns:soap": "http://schemas.xmlsoap.org/soap/envelope/",
    "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
    "xmlns:xsd": "http://www.w3.org/2001/XMLSchema",
}


def message(name: str, **attributes: str) -> Element:
    return Element(name, attributes, xmlns=NAMESPACE)


def wrap(content: Element) -> bytes:
    envelope = Element("soap:Envelope", _PREFIXES)
    SubElement(envelope, "soap:Body").append(content)
    return tostring(envelope, "utf-8", xml_declaration=True)


def unwrap(data: bytes) -> Element:
    """What the envelope holds, with tags that have no namespace. SOAP allows no DTD, and so no entity."""
    try:
        envelope = fromstring(data, forbid_dtd=True)
    except (ParseError, ValueError, LookupError):
        raise LinkError("it is not a SOAP message") from None
    for element in envelope.iter():
        element.tag = element.tag.rpartition("}")[2]
    if (content := envelope.find("Body/*")) is None:
        raise LinkError("it is not a SOAP message")
    return content
