"""A real SENAITE on loopback, with a small lab in it. This file runs under Python 2.7.

python zope_site.py FOLDER          makes an empty site in FOLDER, once
python zope_site.py FOLDER PORT     fills a copy of it in memory, and serves that
"""

# ruff: noqa: PTH100, PTH103, PTH112, PTH118, PTH123, UP032
import os
import sys

import transaction
import waitress
from AccessControl.SecurityManagement import newSecurityManager
from Testing.makerequest import makerequest
from zope.component.hooks import setSite
from zope.globalrequest import setRequest
from Zope2.Startup.run import make_wsgi_app

PASSWORD = "only-for-tests"
USERS = {"manager": ["LabManager"], "curtail": ["LabClerk"], "analyst": ["Analyst"], "guest": []}

ZOPE_CONF = """
instancehome {folder}
clienthome {folder}
<zodb_db main>
  {storage}
  mount-point /
</zodb_db>
"""
ON_DISK = "<filestorage>\npath {folder}/Data.fs\nblob-dir {folder}/blobs\n</filestorage>"
SITE_ZCML = """
<configure xmlns="http://namespaces.zope.org/zope" xmlns:five="http://namespaces.zope.org/five">
  <include package="Zope2.App" />
  <five:loadProducts file="meta.zcml" />
  <include package="senaite.core.permissions" />
  <five:loadProducts />
  <five:loadProductsOverrides />
</configure>
"""

LEAD = {
    "Unit": "mg/L",
    "LowerDetectionLimit": "0.1",
    "LowerLimitOfQuantification": "0.5",
    "UpperLimitOfQuantification": "10",
    "UpperDetectionLimit": "100",
    "AllowManualDetectionLimit": True,
}
IMPACT = {
    "ResultType": "select",
    "ResultOptions": [
        {"ResultValue": "0", "ResultText": "Fire"},
        {"ResultValue": "1", "ResultText": "No fire"},
    ],
    "InterimFields": [{"keyword": "HEIGHT", "title": "Drop height", "value": "", "unit": "mm"}],
}
SERVICES = {"Pb": LEAD, "Cd": {"Unit": "mg/L"}, "Ecorr": {"Unit": "V"}, "Impact": IMPACT}
BATCHES = [
    [{"Pb": "1.2", "Cd": "9"}]
    + [{"Pb": x} for x in ("0.05", "0.3", "50", "500", "<0.7", "9.9", "4")],
    [{"Pb": "7"}],
    [{"Ecorr": "-0.35"}, {"Ecorr": "0.02", "Cd": None}],  # only an open sample can change batch
    [{"Impact": "0", "HEIGHT": "300"}, {"Impact": "1", "HEIGHT": "250"}],
]


def start(folder, in_memory):
    storage = ON_DISK.format(folder=folder)
    if in_memory:
        storage = "<demostorage>\n{}\n</demostorage>".format(storage)
    if not os.path.isdir(folder + "/etc"):
        os.makedirs(folder + "/etc")
    conf = ZOPE_CONF.format(folder=folder, storage=storage)
    for name, text in (("zope.conf", conf), ("site.zcml", SITE_ZCML)):
        with open(os.path.join(folder, "etc", name), "w") as file:
            file.write(text)
    wsgi = make_wsgi_app({}, folder + "/etc/zope.conf")
    import Zope2

    app = makerequest(Zope2.app())
    app.REQUEST["PARENTS"] = [app]
    setRequest(app.REQUEST)
    if app.acl_users.getUser("admin") is None:
        app.acl_users._doAddUser("admin", PASSWORD, ["Manager"], [])
    newSecurityManager(None, app.acl_users.getUser("admin").__of__(app.acl_users))
    return wsgi, app


def create(app):
    from Products.CMFPlone.factory import addPloneSite

    addPloneSite(app, "senaite", extension_ids=["senaite.lims:default"], setup_content=False)


def fill(site):
    from bika.lims import api
    from bika.lims.utils.analysisrequest import create_analysisrequest
    from DateTime import DateTime

    setSite(site)
    site.setupCurrentSkin(site.REQUEST)
    for name, roles in USERS.items():
        site.acl_users.userFolderAddUser(name, PASSWORD, ["Member"] + roles, [])  # noqa: RUF005
    site.bika_setup.setSelfVerificationEnabled(True)
    client = api.create(site.clients, "Client", Name="Waterworks", ClientID="WW")
    contact = api.create(client, "Contact", Firstname="Ada", Surname="Example")
    water = api.create(
        site.setup.sampletypes, "SampleType", title="Water", Prefix="W", MinimumVolume="100 ml"
    )
    category = api.create(site.setup.analysiscategories, "AnalysisCategory", title="Tests")
    folder, services = site.bika_setup.bika_analysisservices, {}
    for keyword, fields in SERVICES.items():
        services[keyword] = api.create(
            folder, "AnalysisService", title=keyword, Keyword=keyword, Category=category, **fields
        )
    for samples in BATCHES:
        batch = api.create(site.batches, "Batch", title="A batch")
        for results in samples:
            values = {
                "Client": client.UID(),
                "Contact": contact.UID(),
                "SampleType": water.UID(),
                "Batch": batch.UID(),
                "DateSampled": DateTime(),
            }
            wanted = [services[keyword].UID() for keyword in results if keyword in services]
            sample = create_analysisrequest(client, site.REQUEST, values, wanted)
            api.do_transition_for(sample, "receive")
            for analysis in sample.getAnalyses(full_objects=True):
                if results[analysis.getKeyword()] is None:
                    continue
                if "HEIGHT" in results:
                    analysis.setInterimValue("HEIGHT", results["HEIGHT"])
                analysis.setResult(results[analysis.getKeyword()])
                api.do_transition_for(analysis, "submit")
                api.do_transition_for(analysis, "verify")
            if results.get("Pb") == "9.9":
                api.do_transition_for(sample, "publish")


def main(folder, port=None):
    wsgi, app = start(os.path.abspath(folder), in_memory=port is not None)
    if port is None:
        create(app)
        transaction.commit()
    else:
        fill(app.senaite)
        transaction.commit()
        waitress.serve(wsgi, host="127.0.0.1", port=int(port), threads=1)


if __name__ == "__main__":
    main(*sys.argv[1:])
